import type { ResourceType } from '@aws-sdk/client-ec2';
import type { Recorded, Weaker } from '../../mappings/differences/difference.ts';
import type { Honoured, ParameterRules } from '../../mappings/paths.ts';
import type { ActionName, Input, Output, ServiceName } from '../protocol/shapes.ts';
import type { Context } from './context.ts';
import type { ResourceKind } from './resource.ts';
import type { Reconciler, Workflow } from './workers.ts';

interface Behaviour<In, Out> {
  /**
   * The CloudStack commands behind the action. The caller's role must allow the first before a write begins,
   * so an action that only writes to the store names the command that is nearest in meaning.
   */
  commands: readonly [string, ...string[]];
  /** What `TagSpecification` may name. */
  tags?: readonly ResourceType[];
  /** For the manual: where the action differs from EC2's. */
  limits?: string;
  /** The action gives a fixed answer, refuses every change, or lists nothing. It is not counted as implemented. */
  standIn?: 'fixed' | 'refuses' | 'empty';
  /**
   * All that the action does is recorded, or weaker. It is not counted as implemented. Strict compatibility refuses
   * a weaker one, unless it only reads or removes.
   */
  difference?: Recorded | Weaker;
  run(input: In, ctx: Context): Promise<Out>;
  /** Brings the first answer up to date when a `ClientToken` is used again. */
  replay?(first: Out, ctx: Context): Promise<Out>;
}

export interface Action extends Behaviour<object, object>, ParameterRules {
  service: ServiceName;
  name: string;
}

/** Gives the function that defines a service's actions, with the types of that service's SDK. */
export const actionsOf =
  <S extends ServiceName>(service: S) =>
  <A extends ActionName<S>>(
    name: A,
    definition: Behaviour<Input<A, S>, Output<A, S>> & Honoured<Input<A, S>>,
  ): Action => ({
    service,
    name,
    ...(definition as Behaviour<object, object>),
  });

export const defineAction = actionsOf('ec2');

export const isWrite = (action: Action): boolean => !/^(Describe|Get|List)/.test(action.name);

/** An action's own rules, and the parameters that the engine handles for all. */
export function rulesOf(action: Action): ParameterRules {
  // No other service manages resources here, so there are none to include or leave out.
  const common = ['DryRun', 'ClientToken', 'IncludeManagedResources', ...(action.tags ? ['TagSpecifications'] : [])];
  return { ...action, accepts: [...common, ...(action.accepts ?? [])] };
}

/** What a folder of actions gives to the engine, and what the engine is given in all. */
export interface Catalogue {
  actions: readonly Action[];
  kinds: readonly ResourceKind[];
  workflows: readonly Workflow[];
  reconcilers: readonly Reconciler[];
}

export const combine = (...parts: Partial<Catalogue>[]): Catalogue => ({
  actions: parts.flatMap((part) => part.actions ?? []),
  kinds: parts.flatMap((part) => part.kinds ?? []),
  workflows: parts.flatMap((part) => part.workflows ?? []),
  reconcilers: parts.flatMap((part) => part.reconcilers ?? []),
});
