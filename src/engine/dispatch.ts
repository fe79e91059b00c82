import type { TagSpecification } from '@aws-sdk/client-ec2';
import { Ec2Error } from '../../mappings/errors/ec2-error.ts';
import type { Caller } from '../auth/caller.ts';
import type { Write } from '../store/records.ts';
import { isWrite, type Action } from './action.ts';
import { oncePerToken } from './client-tokens.ts';
import type { Context } from './context.ts';
import { refuseUnhonoured } from './honoured.ts';
import { checkTagSpecifications } from './tags/validate.ts';
import { newRevision } from './walk-cache.ts';

/** The parameters that are handled here, once for all actions. */
export interface CommonInput {
  DryRun?: boolean;
  ClientToken?: string;
  TagSpecifications?: TagSpecification[];
}

async function authorize(caller: Caller, command: string): Promise<void> {
  if (await caller.may(command)) return;
  throw new Ec2Error('UnauthorizedOperation', `This needs ${command}, which your CloudStack role does not allow.`);
}

export async function dispatch(
  action: Action,
  input: CommonInput,
  ctx: Context,
  commit: (writes: Write[]) => Promise<void>,
): Promise<object> {
  const common = ['DryRun', 'ClientToken', ...(action.tags ? ['TagSpecifications'] : [])];
  refuseUnhonoured(input, { ...action, accepts: [...common, ...(action.accepts ?? [])] });
  checkTagSpecifications(input.TagSpecifications ?? [], action.tags ?? []);
  // CloudStack never sees a write that goes to the store, or sees it only after we have answered.
  if (isWrite(action) || input.DryRun) await authorize(ctx.caller, action.commands[0]);
  if (input.DryRun) throw new Ec2Error('DryRunOperation', 'Request would have succeeded, but DryRun flag is set.');
  const acknowledge = (writes: Write[]): Promise<void> => commit([...writes, newRevision()]);
  if (input.ClientToken) return oncePerToken(ctx, action, input, input.ClientToken, acknowledge);
  const answer = await action.run(input, ctx);
  if (isWrite(action)) await acknowledge([]);
  return answer;
}
