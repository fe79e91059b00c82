import { isRouted, type Subnet, type Vpc } from '../../../../mappings/network-model.ts';
import type { CloudNetwork } from '../../../cloudstack/commands/network.ts';
import type { Context } from '../../../engine/context.ts';
import { ledgers } from '../state/records.ts';
import { networkNameOf, type NetworkRows } from '../state/topology.ts';

// What CloudStack has of a VPC can differ from its record: a pass was cut short, a store was restored, or someone
// deleted a network. The names tell what is ours.

export interface AclListRow {
  id: string;
  name: string;
}

function cloudVpcOf(vpc: Vpc, { cloudVpcs }: NetworkRows) {
  return cloudVpcs.get(vpc.cloud?.uuid ?? '') ?? [...cloudVpcs.values()].find(({ name }) => name === vpc.id);
}

/** Whether a subnet that has no network on record, or one that is gone, has one among these. */
export const hasUnrecordedTier = (vpc: Vpc, networks: readonly CloudNetwork[]): boolean =>
  vpc.subnets.some(
    (subnet) =>
      subnet.kind === 'tier' &&
      !networks.some(({ id }) => id === subnet.uuid) &&
      networks.some(({ name }) => name === networkNameOf(subnet)),
  );

export async function listAclLists(ctx: Context, vpc: Vpc, rows: NetworkRows): Promise<readonly AclListRow[]> {
  const vpcid = cloudVpcOf(vpc, rows)?.id;
  return vpcid === undefined ? [] : ctx.cloud.list('listNetworkACLLists', { vpcid });
}

function adoptTier(subnet: Subnet, row: CloudNetwork | undefined, lists: readonly AclListRow[]): void {
  subnet.tierCidr = row?.cidr;
  const own = lists.filter(({ name }) => name === networkNameOf(subnet));
  subnet.aclListUuid = (own.find(({ id }) => id === row?.aclid) ?? own[0])?.id ?? subnet.aclListUuid;
}

/** Brings a VPC's record up to CloudStack's rows. `lists` must be given if it has an unrecorded tier. */
export function adopt(vpc: Vpc, rows: NetworkRows, lists: readonly AclListRow[]): void {
  const { networks } = rows;
  if (vpc.origin === 'created') {
    const row = cloudVpcOf(vpc, rows);
    if (vpc.cloud && !row) {
      vpc.builtWith = vpc.sourceNatGatewayId = undefined;
      for (const subnet of vpc.subnets) subnet.aclListUuid = undefined;
    }
    vpc.cloud = row && { uuid: row.id, zoneUuid: row.zoneid };
  }
  for (const subnet of vpc.subnets.filter(isRouted)) {
    const isOwn = (row: CloudNetwork): boolean => row.name === networkNameOf(subnet) && row.vpcid === vpc.cloud?.uuid;
    const row = networks.get(subnet.uuid ?? '') ?? [...networks.values()].find(isOwn);
    if (subnet.uuid === row?.id) continue;
    if (subnet.kind === 'tier') adoptTier(subnet, row, lists);
    // Without its list, a tier's rules can be neither read nor written.
    subnet.uuid = subnet.kind === 'tier' && subnet.aclListUuid === undefined ? undefined : row?.id;
    subnet.isReclaiming = undefined;
  }
}

/** A create that got no reply can land after it has been sent again. Only a list that is empty and unused goes. */
export async function removeDuplicateLists(
  { cloud, records }: Context,
  vpc: Vpc,
  { networks }: NetworkRows,
  lists: readonly AclListRow[],
): Promise<void> {
  // A swap has two lists of one name for a while, and clears up after itself.
  if (lists.length === 0 || (await records.get(ledgers, vpc.id))?.swappingUntil !== undefined) return;
  for (const { id, name } of lists) {
    const isTwin = vpc.subnets.some((subnet) => networkNameOf(subnet) === name && (subnet.aclListUuid ?? id) !== id);
    if (!isTwin || [...networks.values()].some(({ aclid }) => aclid === id)) continue;
    if ((await cloud.list('listNetworkACLs', { aclid: id })).length === 0)
      await cloud.call('deleteNetworkACLList', { id });
  }
}
