import type { ResourceType } from '@aws-sdk/client-ec2';
import type { Honoured } from '../../mappings/paths.ts';
import type { ActionName, Input, Output } from '../protocol/shapes.ts';
import type { Context } from './context.ts';
import type { ResourceKind } from './resource.ts';
import type { Reconciler, Workflow } from './workers.ts';

interface Definition<In, Out> extends Honoured<In> {
  /**
   * The CloudStack commands behind the action. The caller's role must allow the first before a write begins,
   * so an action that only writes to the store names the command that is nearest in meaning.
   */
  commands: readonly [string, ...string[]];
  /** What `TagSpecification` may name. */
  tags?: readonly ResourceType[];
  /** For the manual: where the action differs from EC2's. */
  limits?: string;
  /** For the manual: the action gives a fixed answer, or refuses every change, and is not counted as implemented. */
  standIn?: 'fixed' | 'refuses';
  run(input: In, ctx: Context): Promise<Out>;
  /** Brings the first answer up to date when a `ClientToken` is used again. */
  replay?(first: Out, ctx: Context): Promise<Out>;
}

export interface Action extends Omit<Definition<object, object>, keyof Honoured<object>> {
  name: ActionName;
  accepts?: readonly string[];
  only?: Record<string, readonly unknown[] | undefined>;
}

export const defineAction = <A extends ActionName>(name: A, definition: Definition<Input<A>, Output<A>>): Action => ({
  name,
  ...definition,
});

export const isWrite = (action: Action): boolean => !/^(Describe|Get)/.test(action.name);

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
