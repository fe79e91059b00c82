import type { TagSpecification } from '@aws-sdk/client-ec2';
import { Ec2Error } from '../../../mappings/errors/ec2-error.ts';
import type { Caller } from '../../auth/caller.ts';
import { withGuardedWrites } from '../../cloudstack/guarded-writes.ts';
import { isWrite, rulesOf, type Action } from '../action.ts';
import type { Context } from '../context.ts';
import { acceptWeaker, checkParameters, type Judge } from '../honoured.ts';
import { checkTagSpecifications } from '../tags/validate.ts';
import type { Change } from '../transaction.ts';

/** The parameters that are handled once for all actions. */
export interface CommonInput {
  DryRun?: boolean;
  ClientToken?: string;
  TagSpecifications?: TagSpecification[];
}

const REMOVES = /^(Delete|Detach|Disassociate|Remove|Untag)/;

const DESTROYS = /^(Delete|Release)/;
const STILL_IN_USE = /^DependencyViolation$|InUse$/;

async function authorize(caller: Caller, command: string): Promise<void> {
  if (await caller.may(command)) return;
  throw new Ec2Error('UnauthorizedOperation', `This needs ${command}, which your CloudStack role does not allow.`);
}

/** The checks that come before any action runs. */
export async function admitRequest(action: Action, input: CommonInput, judge: Judge): Promise<void> {
  const { difference, name } = action;
  checkParameters(judge, input, rulesOf(action));
  if (difference?.class === 'weaker' && isWrite(action) && !REMOVES.test(name)) acceptWeaker(judge, difference);
  checkTagSpecifications(input.TagSpecifications ?? [], action.tags ?? []);
  // CloudStack never sees a write that goes to the store, or sees it only after we have answered.
  if (isWrite(action) || input.DryRun) await authorize(judge.caller, action.commands[0]);
}

/** A context in which every way to change something ends in `refuse`, once the change's own checks have passed. */
function withoutChanges(ctx: Context, refuse: () => never): Context {
  const stop = (): Promise<never> => Promise.resolve().then(refuse);
  const check = (change: Change<unknown>): Promise<never> =>
    ctx.transact(async (tx) => {
      await change(tx);
      return refuse();
    });
  return {
    ...ctx,
    cloud: withGuardedWrites(ctx.cloud, stop),
    transact: check,
    commit: check,
    converge: stop,
    workflows: { ...ctx.workflows, begin: (_kind, _spec, change) => check((tx) => change?.(tx, '')) },
  };
}

export const readOnly = (ctx: Context): Context =>
  withoutChanges(ctx, () => {
    throw new Error('a read tried to change something');
  });

function dryRunSucceeds(): never {
  throw new Ec2Error('DryRunOperation', 'Request would have succeeded, but DryRun flag is set.');
}

/**
 * Runs an action up to its first change, so that it gets the error that the real request would. A deletion passes even
 * if the resource is still in use: cloud-nuke tries them all before it makes any, and skips those that fail.
 */
export async function dryRun(action: Action, input: CommonInput, ctx: Context): Promise<never> {
  const { DryRun, ...request } = input;
  try {
    await action.run(request, withoutChanges(ctx, dryRunSucceeds));
  } catch (error) {
    const isStillInUse = error instanceof Ec2Error && STILL_IN_USE.test(error.code);
    if (!isStillInUse || !DESTROYS.test(action.name)) throw error;
  }
  return dryRunSucceeds();
}
