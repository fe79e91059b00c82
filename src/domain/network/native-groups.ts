import { idFromUuid } from '../../../mappings/ids.ts';
import { allowAllRule } from '../../../mappings/network-defaults.ts';
import type { Group } from '../../../mappings/network-model.ts';
import { folded } from '../../../mappings/text.ts';
import type { Context } from '../../engine/context.ts';
import type { Workflow } from '../../engine/workers.ts';
import { withVpcLock } from './change.ts';
import { applyNativeRules } from './native-rules.ts';
import { groupRecords } from './records.ts';

const groupCalled = async ({ cloud }: Context, name: string): Promise<string | undefined> =>
  (await cloud.list('listSecurityGroups')).find((row) => row.name === name)?.id;

export const creatingGroup: Workflow<{ vpcId: string; name: string }> = {
  name: 'create-group',
  async undo(op, ctx) {
    const { vpcId, name } = op.state;
    const uuid = await op.created('group', () => groupCalled(ctx, name));
    if (uuid === undefined) return;
    await withVpcLock(ctx, vpcId, async () => {
      if (await ctx.records.get(groupRecords, idFromUuid('sg', uuid))) return;
      if ((await groupCalled(ctx, name)) === uuid) await ctx.cloud.call('deleteSecurityGroup', { id: uuid });
    });
  },
};

/** Makes a group in CloudStack, under its own name unless that collides there. Call it while changing the VPC. */
export async function createNativeGroup(ctx: Context, wanted: Omit<Group, 'id' | 'rules'>): Promise<Group> {
  const isTaken = (await ctx.cloud.list('listSecurityGroups')).some(({ name }) => folded(name) === folded(wanted.name));
  const op = await ctx.workflows.begin(creatingGroup, { state: { vpcId: wanted.vpcId, name: wanted.name } });
  if (isTaken) await op.save({ name: `${wanted.name.slice(0, 200)}-${op.id}` });
  const { name } = op.state;
  const uuid = await op.create('group', {
    send: async () => (await ctx.cloud.call('createSecurityGroup', { name, description: wanted.description })).id,
    find: () => groupCalled(ctx, name),
  });
  const id = idFromUuid('sg', uuid);
  const group = { ...wanted, id, uuid, rules: [allowAllRule(id, 'egress')] };
  // Left implicit, its egress would close as soon as an instance also had a group with egress rules.
  await applyNativeRules(ctx, { ...group, rules: [] }, group);
  return group;
}

/** CloudStack refuses to delete a group that any rule names, even one of its own. */
export async function deleteNativeGroup(ctx: Context, group: Group): Promise<void> {
  const unnamed = {
    ...group,
    rules: group.rules.filter(({ peer }) => !('groupId' in peer && peer.groupId === group.id)),
  };
  await applyNativeRules(ctx, group, unnamed);
  try {
    await ctx.cloud.call('deleteSecurityGroup', { id: group.uuid });
  } catch (error) {
    await applyNativeRules(ctx, unnamed, group);
    throw error;
  }
}
