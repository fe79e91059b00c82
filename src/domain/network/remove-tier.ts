import type { Subnet } from '../../../mappings/network-model.ts';
import type { Context } from '../../engine/context.ts';
import { put } from '../../engine/legacy.ts';
import type { Workflow } from '../../engine/workers.ts';
import { changeVpc, type Draft } from './change.ts';
import { vpcRecords } from './records.ts';

type Removal = Pick<Subnet, 'id' | 'uuid' | 'aclListUuid'> & { vpcId: string };

/** A deleted network cannot be brought back, so the undo of a DeleteSubnet that got that far completes it. */
export const removingTier: Workflow<Removal> = {
  name: 'remove-tier',
  undoesTwice: true,
  async undo({ state: { id, uuid, aclListUuid, vpcId } }, ctx) {
    if ((await ctx.cloud.list('listNetworks')).some((row) => row.id === uuid)) return;
    await ctx.tags.forget(id);
    if (!(await ctx.records.get(vpcRecords, vpcId))) return;
    const complete = async ({ vpc, writes }: Draft): Promise<void> => {
      const lists = await ctx.cloud.list('listNetworkACLLists');
      if (lists.some((row) => row.id === aclListUuid))
        await ctx.cloud.call('deleteNetworkACLList', { id: aclListUuid });
      // The draft already lacks the subnet, so it differs from the record without being edited.
      writes.push(put(vpcRecords, vpc));
    };
    await changeVpc(ctx, vpcId, complete, { isTeardown: true, apply: 'always' });
  },
};

/** Deletes a tier and its ACL list. Call it while changing the VPC. */
export async function removeTier(ctx: Context, vpcId: string, { id, uuid, aclListUuid }: Subnet): Promise<void> {
  await ctx.workflows.begin(removingTier, { state: { id, uuid, aclListUuid, vpcId } });
  await ctx.cloud.call('deleteNetwork', { id: uuid });
  await ctx.cloud.call('deleteNetworkACLList', { id: aclListUuid });
}
