import { idFromUuid } from '../../../mappings/ids.ts';
import { toGroup } from '../../../mappings/native-groups.ts';
import { defaultGroupOf } from '../../../mappings/network-defaults.ts';
import type { Group, Vpc } from '../../../mappings/network-model.ts';
import type { NativeGroup } from '../../cloudstack/commands/network.ts';
import type { Context } from '../../engine/context.ts';
import { groupRecords } from './records.ts';

/** The groups of these VPCs, each with its CloudStack row if it has one. Rows from the `catalog` may be stale. */
export async function loadGroups(
  ctx: Context,
  vpcs: readonly Vpc[],
  from: 'list' | 'catalog' = 'list',
): Promise<{ group: Group; row?: NativeGroup }[]> {
  const records = await ctx.records.list(groupRecords, { parents: vpcs.map(({ id }) => id) });
  const byId = new Map(records.map((record) => [record.id, record]));
  const rows = vpcs.some(({ origin }) => origin === 'default') ? await ctx.cloud[from]('listSecurityGroups') : [];
  return vpcs.flatMap((vpc) => {
    if (vpc.origin === 'existing') return [{ group: defaultGroupOf(vpc) }];
    if (vpc.origin === 'created') return records.filter(({ vpcId }) => vpcId === vpc.id).map((group) => ({ group }));
    return rows.map((row) => ({ row, group: toGroup(row, rows, vpc.id, byId.get(idFromUuid('sg', row.id))) }));
  });
}
