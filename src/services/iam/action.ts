import { iamDifferences } from '../../../mappings/differences/iam.ts';
import { actionsOf } from '../../engine/action.ts';
import type { Context } from '../../engine/context.ts';
import type { WritableRecords } from '../../store/transactions.ts';

export const defineIamAction = actionsOf('iam');

/** IAM's records are there for launches, so whoever may launch may write them. */
export const IAM_WRITE = { commands: ['deployVirtualMachine'], difference: iamDifferences.records } as const;
export const IAM_READ = { commands: ['listVirtualMachines'], difference: iamDifferences.records } as const;

/** Commits a change whose answer is empty. */
export const commitQuietly = (ctx: Context, change: (records: WritableRecords) => Promise<unknown>): Promise<object> =>
  ctx.commit(async ({ records }) => {
    await change(records);
    return {};
  });
