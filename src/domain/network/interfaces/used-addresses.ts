import pLimit from 'p-limit';
import { groupBy } from '../../../../mappings/group-by.ts';
import { defaultVpcIdOf } from '../../../../mappings/network-defaults.ts';
import { isRouted, type Interface, type Subnet } from '../../../../mappings/network-model.ts';
import { isRefusal, noRowsIfUnknown } from '../../../cloudstack/error.ts';
import type { Context } from '../../../engine/context.ts';
import { interfaceRecords, vpcRecords } from '../state/records.ts';
import { listInterfaces } from './interfaces.ts';
import { addressesInUse } from './private-addresses.ts';

/** The calls that count one subnet cost about as much as the rows of this many VMs. */
const VMS_PER_COUNT = 20;
const SMALL_ACCOUNT = 100;
const COUNTS_AT_ONCE = 4;

export const countVms = ({ cloud }: Context, networkid?: string): Promise<number> =>
  cloud.count('listVirtualMachines', { details: 'min', state: 'Present', networkid });

/** Nothing if the subnet has no network. */
export const countVmsOn = async (ctx: Context, { uuid }: Subnet): Promise<number | undefined> =>
  uuid === undefined ? undefined : countVms(ctx, uuid).catch((error: unknown) => noRowsIfUnknown(error).length);

const addressesOf = (nics: readonly Interface[]): number => nics.reduce((sum, nic) => sum + nic.addresses.length, 0);

const isOnVm = ({ attachment }: Interface): boolean =>
  attachment?.vmUuid !== undefined && (attachment.isPlugged || attachment.deleteOnTermination);

/**
 * What a launch must avoid when it picks an address, beside the records. If the subnet has as many VMs as the records
 * say, that is taken to be nothing: CloudStack refuses an address that is in use after all, and another is tried.
 */
export async function unrecordedAddresses(
  ctx: Context,
  vpcId: string,
  subnet: Subnet,
  vmCount?: number,
): Promise<string[]> {
  if (!isRouted(subnet) || subnet.uuid === undefined) return [];
  const routed = await ctx.records.listFrozen(interfaceRecords, { parents: [vpcId] });
  const recorded = routed.filter((nic) => nic.subnetId === subnet.id && isOnVm(nic)).length;
  const counted = vmCount ?? (recorded > 1 ? await countVmsOn(ctx, subnet) : undefined);
  return counted === recorded ? [] : addressesInUse(ctx, subnet);
}

/** From the row of every VM on these subnets. */
async function countByRows(ctx: Context, subnets: readonly Subnet[]): Promise<[string, number][]> {
  const found = await listInterfaces(ctx, subnets.length === 1 ? { on: subnets[0] } : {});
  const bySubnet = groupBy(
    found.map(({ nic }) => nic),
    ({ subnetId }) => subnetId,
  );
  return subnets.map(({ id }) => [id, addressesOf(bySubnet.get(id) ?? [])]);
}

/** From the store or CloudStack's pool of addresses, if the number of VMs on the subnet bears that out. */
async function countQuickly(ctx: Context, subnet: Subnet, records: readonly Interface[]): Promise<number | undefined> {
  const networkid = subnet.uuid;
  const [vms, pooled] = await Promise.all([
    networkid === undefined ? 0 : countVms(ctx, networkid),
    subnet.kind === 'native' ? ctx.cloud.count('listPublicIpAddresses', { networkid, forvirtualnetwork: false }) : 0,
  ]);
  if (!isRouted(subnet)) return pooled >= vms ? pooled : undefined;
  const lasting = records.filter(({ attachment }) => !attachment?.deleteOnTermination);
  const onVms = records.filter(isOnVm);
  return onVms.length === vms ? addressesOf([...new Set([...lasting, ...onVms])]) : undefined;
}

/** How many addresses the caller holds in each subnet, whose `uuid` must be that of a network that CloudStack has. */
export async function countUsedAddresses(
  ctx: Context,
  subnets: readonly Subnet[],
  vmCount: number,
): Promise<Map<string, number>> {
  if (subnets.length === 0) return new Map();
  const built = subnets.filter(({ uuid }) => uuid !== undefined);
  if (vmCount <= Math.max(SMALL_ACCOUNT, built.length * VMS_PER_COUNT)) return new Map(await countByRows(ctx, subnets));
  const vpcIds = [...(await ctx.records.ids(vpcRecords)), defaultVpcIdOf(ctx.caller.owner)];
  const routed = await ctx.records.list(interfaceRecords, { parents: vpcIds });
  const bySubnet = groupBy(routed, ({ subnetId }) => subnetId);
  const counted = await pLimit(COUNTS_AT_ONCE).map(subnets, async (subnet): Promise<[string, number][]> => {
    const used = await countQuickly(ctx, subnet, bySubnet.get(subnet.id) ?? []).catch((error: unknown) => {
      // A role may not list addresses, and an empty tier can be reclaimed at any time.
      if (!isRefusal(error)) throw error;
      return undefined;
    });
    return used === undefined ? countByRows(ctx, [subnet]) : [[subnet.id, used]];
  });
  return new Map(counted.flat());
}
