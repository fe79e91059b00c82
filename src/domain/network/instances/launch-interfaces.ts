import { takeAddress } from '../../../../mappings/addressing.ts';
import { randomId } from '../../../../mappings/ids.ts';
import { isRouted, type Attachment, type Interface } from '../../../../mappings/network-model.ts';
import type { Params } from '../../../cloudstack/commands/params.ts';
import type { Context } from '../../../engine/context.ts';
import { addInterface, attachable } from '../interfaces/interface-edits.ts';
import { interfaces } from '../interfaces/interfaces.ts';
import { editVpc, type VpcEdit } from '../state/change.ts';
import { refuseWhileBlocked } from '../state/public-access.ts';
import { interfaceRecords } from '../state/records.ts';
import { subnetIn } from '../state/topology.ts';
import { updateSubnet } from '../state/vpc-state.ts';
import type { NetworkPlan, PlannedInterface } from './launch-plan.ts';
import { networkFor } from './network-for.ts';

const attachmentFor = ({ deviceIndex, deleteOnTermination }: PlannedInterface, launchId: string): Attachment => ({
  id: randomId('eni-attach'),
  deviceIndex,
  deleteOnTermination,
  launchId,
  time: new Date().toISOString(),
  isPlugged: false,
});

async function reserveRouted(ctx: Context, plan: NetworkPlan, launchId: string): Promise<Params> {
  const reserve: VpcEdit<Interface[]> = async (draft, tx) => {
    const nics = [];
    for (const planned of plan.interfaces) {
      const { existingId, subnet, inUse } = planned;
      const nic = existingId ? attachable(draft, existingId, inUse) : addInterface(draft, subnet.id, planned);
      nic.attachment = attachmentFor(planned, launchId);
      nic.wantsPublicIp = planned.wantsPublicIp;
      Object.assign(subnetIn(draft.vpc, subnet.id), { neededAt: Date.now(), neededIp: nic.addresses[0]?.ip });
      if (!existingId) await tx.tags.change(interfaces, nic, plan.tags);
      nics.push(nic);
    }
    return nics;
  };
  const planned = { rows: plan.rows, subnets: plan.interfaces.map(({ subnet }) => subnet) };
  const iptonetworklist = [];
  for (const nic of await editVpc(ctx, plan.vpcId, reserve, { isForLater: true, rows: plan.rows })) {
    iptonetworklist.push({ networkid: await networkFor(ctx, nic, planned), ip: nic.addresses[0]?.ip, mac: nic.mac });
  }
  return { iptonetworklist };
}

/** CloudStack itself picks the address and enforces the groups here, so there is nothing to compile. */
async function reserveUnrouted(
  ctx: Context,
  plan: NetworkPlan,
  planned: PlannedInterface,
  launchId: string,
): Promise<Params> {
  const { subnet, description, groups, addresses, inUse } = planned;
  const ipaddress = addresses[0] && takeAddress(subnet, new Set(inUse), addresses[0]);
  const nic: Interface = {
    id: randomId('eni'),
    vpcId: plan.vpcId,
    subnetId: subnet.id,
    description,
    isRouted: false,
    wantsPublicIp: planned.wantsPublicIp,
    groups: [],
    addresses: [],
    attachment: attachmentFor(planned, launchId),
  };
  await ctx.transact(async (tx) => {
    await refuseWhileBlocked(tx.records, subnet.id);
    tx.records.put(interfaceRecords, nic);
    await tx.tags.change(interfaces, nic, plan.tags);
  });
  return {
    ipaddress,
    // A Basic zone has one network, and refuses to be told so.
    ...(plan.zone.cloud.networktype !== 'Basic' && { networkids: subnet.uuid }),
    ...(subnet.kind === 'native' && { securitygroupids: groups.flatMap(({ uuid }) => uuid ?? []) }),
  };
}

/**
 * Records one instance's interfaces, unless their rules could not be enforced, and gives the network parameters
 * of its deploy. The rules themselves are written by `connectInstance`.
 */
export async function reserveInterfaces(ctx: Context, plan: NetworkPlan, launchId: string): Promise<Params> {
  const unrouted = plan.interfaces.find(({ subnet }) => !isRouted(subnet));
  const params = await (unrouted ? reserveUnrouted(ctx, plan, unrouted, launchId) : reserveRouted(ctx, plan, launchId));
  return { ...params, zoneid: plan.zone.cloud.id };
}

/** Hands a launch's interfaces to the VM that it made. */
export function bindInterfaces(ctx: Context, launchId: string, vmUuid: string): Promise<void> {
  return ctx.transact(async (tx) => {
    for (const nic of await tx.records.list(interfaceRecords, { holders: [launchId] })) {
      tx.records.put(interfaceRecords, { ...nic, attachment: nic.attachment && { ...nic.attachment, vmUuid } });
      if (nic.isRouted) await updateSubnet(tx, nic.vpcId, nic.subnetId, { neededAt: undefined, neededIp: undefined });
    }
  });
}
