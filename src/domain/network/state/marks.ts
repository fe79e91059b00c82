import type { Interface } from '../../../../mappings/network-model.ts';
import type { PublicAddress } from '../../../cloudstack/commands/network.ts';
import type { CloudTag } from '../../../cloudstack/commands/tags.ts';
import type { Context } from '../../../engine/context.ts';

// How the gateway marks in CloudStack what it makes there, so that it can tell its own without the store.
// The keys start with `aws:`, which no EC2 request can set or delete.

const USE_KEY = 'aws:ec2-gateway:use';
const GROUPS_KEY = 'aws:ec2-gateway:groups';

/** The `reason` of the gateway's ACL items. */
export const ACL_REASON = 'ec2-gateway';

/** An address that was allocated as an Elastic IP, and one that a router keeps for when its NAT gateway goes. */
export const ELASTIC_USE = 'elastic-ip';
export const SPARE_USE = 'spare-source-nat';

/** An address that an instance was given at its start. */
export const automaticUse = (vpcId: string, vmUuid: string): string => `${vpcId}/${vmUuid}`;

export const useMark = (use: string): { key: string; value: string } => ({ key: USE_KEY, value: use });

export const useOf = ({ tags }: PublicAddress): string | undefined => tags.find(({ key }) => key === USE_KEY)?.value;

/** The instance that an address is marked for. */
export function automaticHolderOf(row: PublicAddress): { vpcId: string; vmUuid: string } | undefined {
  const [vpcId = '', vmUuid] = useOf(row)?.split('/') ?? [];
  return vmUuid === undefined ? undefined : { vpcId, vmUuid };
}

/** An address that someone has pointed at another VM is theirs from then on. */
export function isMarkedAutomatic(row: PublicAddress): boolean {
  const holder = automaticHolderOf(row);
  return holder !== undefined && (!row.isstaticnat || row.virtualmachineid === holder.vmUuid);
}

export const withoutMarks = (tags: readonly CloudTag[]): CloudTag[] => tags.filter(({ key }) => key !== USE_KEY);

/** Gives the row as it is afterwards. */
export async function markAddress({ cloud }: Context, row: PublicAddress, use: string): Promise<PublicAddress> {
  const target = { resourcetype: 'PublicIpAddress', resourceids: [row.id] };
  if (useOf(row) !== undefined) await cloud.call('deleteTags', { ...target, tags: [{ key: USE_KEY }] });
  await cloud.call('createTags', { ...target, tags: [useMark(use)] });
  return { ...row, tags: [...withoutMarks(row.tags), useMark(use)] };
}

/** A firewall, forwarding or egress rule is marked with the groups that it was compiled from. */
export const markedGroupsOf = ({ tags = [] }: { tags?: CloudTag[] }): string | undefined =>
  tags.find(({ key }) => key === GROUPS_KEY)?.value;

// CloudStack cuts a longer value.
const MAX_MARK_LENGTH = 255;

export const groupsMark = ({ groups }: Pick<Interface, 'groups'>): string =>
  groups
    .map(({ id }) => id)
    .sort()
    .join(' ')
    .slice(0, MAX_MARK_LENGTH) || 'none';

export async function markRules(
  { cloud }: Context,
  resourcetype: 'FirewallRule' | 'PortForwardingRule',
  uuids: string[],
  value: string,
  staleUuids: string[],
): Promise<void> {
  if (staleUuids.length > 0)
    await cloud.call('deleteTags', { resourcetype, resourceids: staleUuids, tags: [{ key: GROUPS_KEY }] });
  await cloud.call('createTags', { resourcetype, resourceids: uuids, tags: [{ key: GROUPS_KEY, value }] });
}
