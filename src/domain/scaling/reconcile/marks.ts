import { hasMemberMark, MEMBER_MARK_KEYS, memberTags } from '../../../../mappings/scaling/marks.ts';
import type { VirtualMachine } from '../../../cloudstack/commands/compute.ts';
import type { Params } from '../../../cloudstack/commands/params.ts';
import type { Context } from '../../../engine/context.ts';
import { readVm } from '../../catalog/index.ts';
import { editGroup } from '../groups/edit.ts';
import type { ScalingGroup } from '../groups/group.ts';
import { groupMembers, isStaying, type GroupMember } from '../groups/member.ts';

const onVms = (uuids: readonly string[]): Params => ({ resourcetype: 'UserVm', resourceids: [...uuids] });

export async function markVms({ cloud }: Context, group: ScalingGroup, uuids: readonly string[]): Promise<void> {
  await cloud.call('createTags', {
    ...onVms(uuids),
    tags: memberTags(group.uuid, group.id).map((tag) => ({ ...tag })),
  });
}

async function unmarkVm({ cloud }: Context, { id, tags }: VirtualMachine): Promise<void> {
  const keys = MEMBER_MARK_KEYS.filter((key) => tags.some((tag) => tag.key === key));
  if (keys.length > 0) await cloud.call('deleteTags', { ...onVms([id]), tags: keys.map((key) => ({ key })) });
}

/** False if the VM is not to be found. An attached one may still have the tags of a group that the store has lost. */
async function setMark(ctx: Context, group: ScalingGroup, { uuid, state }: GroupMember): Promise<boolean> {
  const vm = await readVm(ctx, uuid);
  if (!vm) return false;
  const isMarked = hasMemberMark(vm, group.uuid);
  if (state === 'Detaching') {
    if (isMarked) await unmarkVm(ctx, vm);
  } else if (!isMarked) {
    await unmarkVm(ctx, vm);
    await markVms(ctx, group, [uuid]);
  }
  return true;
}

/** Tags the members that were attached, and lets go of those that were detached. */
export async function settleMarks(ctx: Context, group: ScalingGroup): Promise<void> {
  const members = await ctx.records.list(groupMembers, { parents: [group.id] });
  for (const member of members.filter((each) => each.state === 'Detaching' || (isStaying(each) && !each.isMarked))) {
    if (!(await setMark(ctx, group, member))) continue;
    await ctx.transact((tx) =>
      editGroup(tx, group.id, (draft) => {
        const stored = draft.members.find(({ id }) => id === member.id);
        if (stored && member.state === 'Detaching') draft.remove(stored);
        else if (stored) stored.isMarked = true;
      }),
    );
  }
}
