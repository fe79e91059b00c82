import type { VirtualMachine } from '../../../cloudstack/commands/compute.ts';
import type { Context } from '../../../engine/context.ts';
import { tryAgain } from '../../../engine/errors.ts';
import { DONE } from '../../../engine/work.ts';
import type { Reconciler } from '../../../engine/workers.ts';
import { offeringId } from '../vpcs/offerings.ts';
import { readNics } from '../interfaces/private-addresses.ts';
import { findRefusal, noteRefusal } from '../state/refusals.ts';

const PARKING_NAME = 'ec2-parking';

const findParking = async ({ cloud }: Context, zoneid: string): Promise<string | undefined> =>
  (await cloud.list('listNetworks', { zoneid, type: 'L2' })).find(({ name }) => name === PARKING_NAME)?.id;

/** One network for each account and zone. It only ever holds stopped VMs, so it takes no router, VLAN or address. */
export const parkingNetworks: Reconciler = {
  name: 'parking-network',
  async reconcile(zoneid, ctx) {
    if ((await findParking(ctx, zoneid)) !== undefined) return DONE;
    try {
      const networkofferingid = await offeringId(ctx.cloud, zoneid, 'parking');
      const displaytext = 'Terminated EC2 instances that await expunging';
      await ctx.cloud.call('createNetwork', { name: PARKING_NAME, displaytext, zoneid, networkofferingid });
    } catch (error) {
      await noteRefusal(ctx, `${PARKING_NAME}/${zoneid}`, error);
    }
    return DONE;
  },
};

async function parkingNetwork(ctx: Context, zoneid: string): Promise<string> {
  const found = await findParking(ctx, zoneid);
  if (found !== undefined) return found;
  await ctx.converge(parkingNetworks, zoneid);
  const made = await findParking(ctx, zoneid);
  if (made !== undefined) return made;
  throw (await findRefusal(ctx, `${PARKING_NAME}/${zoneid}`)) ?? tryAgain('The parking network is not there yet.');
}

async function moveToParking(ctx: Context, vm: VirtualMachine): Promise<void> {
  const { cloud } = ctx;
  const virtualmachineid = vm.id;
  const networkid = await parkingNetwork(ctx, vm.zoneid);
  for (const address of await cloud.list('listPublicIpAddresses', { isstaticnat: true })) {
    if (address.virtualmachineid === vm.id) await cloud.call('disableStaticNat', { ipaddressid: address.id });
  }
  if (!vm.nic.some((nic) => nic.networkid === networkid)) {
    // Host names must be unique in the parking network too.
    await cloud.call('updateVirtualMachine', { id: vm.id, name: `parked-${vm.id}` });
    await cloud.call('addNicToVirtualMachine', { virtualmachineid, networkid });
  }
  const nics = (await readNics(ctx, vm.id))?.nic ?? [];
  const parked = nics.find((nic) => nic.networkid === networkid);
  if (parked?.isdefault === false)
    await cloud.call('updateDefaultNicForVirtualMachine', { virtualmachineid, nicid: parked.id });
  for (const { id } of nics.filter((nic) => nic !== parked)) {
    await cloud.call('removeNicFromVirtualMachine', { virtualmachineid, nicid: id });
  }
}

/**
 * Frees a stopped VM's addresses, networks and groups. A VM that its owner may not expunge would hold them for a
 * day or two after it is destroyed, and by then they can no longer be taken from it.
 */
export async function park(ctx: Context, vmUuid: string): Promise<void> {
  const vm = await readNics(ctx, vmUuid);
  if (vm?.state !== 'Stopped') return;
  if (vm.securitygroup.length > 0) await ctx.cloud.call('updateVirtualMachine', { id: vm.id, securitygroupids: [] });
  if (vm.nic.some(({ type }) => type === 'Isolated')) await moveToParking(ctx, vm);
}
