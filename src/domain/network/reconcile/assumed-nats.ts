import type { Vpc } from '../../../../mappings/network-model.ts';
import type { PublicAddress } from '../../../cloudstack/commands/network.ts';
import { noRowsIfUnknown } from '../../../cloudstack/error.ts';
import type { Context } from '../../../engine/context.ts';
import { addressClaims, isOpen } from '../addresses/address-pool.ts';
import { listOwnAddresses } from '../addresses/public-addresses.ts';
import { automaticUse, useMark } from '../state/marks.ts';
import { staticNatsOf, type WantedNat } from '../state/static-nats.ts';
import type { StoredVpc } from '../state/vpc-state.ts';

// CloudStack renders addresses slowly. A launch that needs no rule changed touches no address but its own, so its pass
// counts the VPC's static NATs, and takes them to be as recorded.

/** The pass has rules to change after all, which it does only from addresses as CloudStack lists them. */
export class NatsUnverified extends Error {}

const rowOf = ({ addressUuid, vmUuid, ip, nic, mapping }: WantedNat, vpc: Vpc): PublicAddress => ({
  id: addressUuid,
  ipaddress: mapping.ip,
  zoneid: vpc.cloud?.zoneUuid ?? '',
  vpcid: vpc.cloud?.uuid,
  associatednetworkid: vpc.subnets.find(({ id }) => id === nic.subnetId)?.uuid,
  virtualmachineid: vmUuid,
  vmipaddress: ip,
  state: 'Allocated',
  isstaticnat: true,
  issourcenat: false,
  issystem: false,
  forvirtualnetwork: true,
  tags: mapping.associationId ? [] : [useMark(automaticUse(vpc.id, vmUuid))],
});

/** The account's unmapped addresses and the VPC's recorded NATs. Nothing if a NAT is changing, or the count differs. */
export async function listAssumingNats(
  ctx: Context,
  { vpc, interfaces }: StoredVpc,
): Promise<PublicAddress[] | undefined> {
  const nats = staticNatsOf(interfaces);
  if (!vpc?.cloud || nats.length === 0) return undefined;
  if (nats.some(({ mapping }) => mapping.isPending || mapping.isForwarded)) return undefined;
  if ((await ctx.records.list(addressClaims)).some(isOpen)) return undefined;
  const [unmapped, count] = await Promise.all([
    listOwnAddresses(ctx, { isstaticnat: false }),
    ctx.cloud.count('listPublicIpAddresses', { vpcid: vpc.cloud.uuid, isstaticnat: true }).catch(noRowsIfUnknown),
  ]);
  const uuids = new Set(nats.map(({ addressUuid }) => addressUuid));
  if (count !== nats.length || unmapped.some(({ id }) => uuids.has(id))) return undefined;
  return [...unmapped, ...nats.map((nat) => rowOf(nat, vpc))];
}
