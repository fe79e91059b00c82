import { Ec2Error } from '../../../mappings/errors/ec2-error.ts';
import { validationError } from '../../../mappings/scaling/errors.ts';
import type { ArnScope } from '../../../mappings/scaling/names.ts';
import {
  findScalingGroup,
  requestChange,
  scalingGroups,
  type GroupDraft,
  type ScalingGroup,
} from '../../domain/scaling/index.ts';
import { actionsOf } from '../../engine/action.ts';
import type { Context } from '../../engine/context.ts';
import type { Transaction } from '../../engine/transaction.ts';
import type { Wait } from '../../engine/work.ts';

export const defineScalingAction = actionsOf('autoscaling');

/** A change makes the group act with the caller's keys, so it takes the right to launch. */
export const SCALING_WRITE = ['deployVirtualMachine'] as const;
export const SCALING_READ = ['listVirtualMachines'] as const;

export const arnScopeOf = ({ settings, caller }: Context): ArnScope => ({
  region: settings.region,
  accountId: caller.accountId,
});

export function refuseIfDeleting({ id, deletion }: ScalingGroup): void {
  if (deletion) throw validationError(`AutoScalingGroup ${id} is pending delete.`);
}

/** Commits a request's change to a group that is not being deleted. What `edit` gives is the answer. */
export const changeGroup = <T extends object>(
  ctx: Context,
  name: string,
  edit: (draft: GroupDraft, tx: Transaction) => T | Promise<T>,
  wait?: Wait,
): Promise<T> =>
  ctx.commit((tx) =>
    requestChange(
      tx,
      name,
      (draft) => {
        refuseIfDeleting(draft.group);
        return edit(draft, tx);
      },
      wait,
    ),
  );

/** Auto Scaling reports whatever EC2 refuses as a ValidationError. */
export async function validated<T>(check: Promise<T>, preface = ''): Promise<T> {
  try {
    return await check;
  } catch (error) {
    if (!(error instanceof Ec2Error) || error.status !== 400 || error.code === 'UnsupportedOperation') throw error;
    throw validationError(`${preface} ${error.message}`.trim());
  }
}

/** The one group that is named, or all. */
export const groupsNamed = async (ctx: Context, name: string | undefined): Promise<ScalingGroup[]> =>
  name ? [await findScalingGroup(ctx, name)] : ctx.records.list(scalingGroups);
