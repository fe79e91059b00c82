import { toGroup } from '../../../../mappings/native-groups.ts';
import { defaultGroupOf } from '../../../../mappings/network-defaults.ts';
import type { Group, Vpc } from '../../../../mappings/network-model.ts';
import type { NativeGroup } from '../../../cloudstack/commands/network.ts';
import type { Context } from '../../../engine/context.ts';
import { groupRecords } from './records.ts';

/** One VPC's groups, each with its CloudStack row if it has one. Only the default VPC's have. */
export function groupsOf(
  vpc: Vpc,
  records: readonly Group[],
  rows: readonly NativeGroup[],
): { group: Group; row?: NativeGroup }[] {
  if (vpc.origin === 'existing') return [{ group: defaultGroupOf(vpc) }];
  const own = records.filter(({ vpcId }) => vpcId === vpc.id);
  if (vpc.origin === 'created') return own.map((group) => ({ group }));
  const byUuid = new Map(own.map((record) => [record.uuid, record]));
  return rows
    .map((row) => ({ row, group: toGroup(row, rows, vpc.id, byUuid.get(row.id)) }))
    .filter(({ group }) => !group.isDeleted);
}

/** The groups of these VPCs. Rows from the `catalog` may be stale. */
export async function loadGroups(
  ctx: Context,
  vpcs: readonly Vpc[],
  from: 'list' | 'catalog' = 'list',
): Promise<{ group: Group; row?: NativeGroup }[]> {
  // The store goes first: a change that leaves it meanwhile has by then reached CloudStack.
  const records = await ctx.records.list(groupRecords, { parents: vpcs.map(({ id }) => id) });
  const rows = vpcs.some(({ origin }) => origin === 'default') ? await ctx.cloud[from]('listSecurityGroups') : [];
  return vpcs.flatMap((vpc) => groupsOf(vpc, records, rows));
}
