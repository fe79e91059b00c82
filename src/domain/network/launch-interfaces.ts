import { takeAddress } from '../../../mappings/addressing.ts';
import { randomId } from '../../../mappings/ids.ts';
import { isRouted, type Attachment, type Interface } from '../../../mappings/network-model.ts';
import type { Params } from '../../cloudstack/commands/params.ts';
import type { Context } from '../../engine/context.ts';
import { put } from '../../engine/legacy.ts';
import { changeVpc, withVpcLock, type Draft } from './change.ts';
import { addInterface, attachable } from './interface-edits.ts';
import { interfaces } from './interfaces.ts';
import type { NetworkPlan, PlannedInterface } from './launch-plan.ts';
import { interfaceRecords } from './records.ts';

const attachmentFor = ({ deviceIndex, deleteOnTermination }: PlannedInterface, launchId: string): Attachment => ({
  ...{ id: randomId('eni-attach'), deviceIndex, deleteOnTermination, launchId },
  time: new Date().toISOString(),
  isPlugged: false,
});

async function reserveRouted(ctx: Context, draft: Draft, plan: NetworkPlan, launchId: string): Promise<Params> {
  const iptonetworklist = [];
  for (const planned of plan.interfaces) {
    const { existingId, subnet, inUse } = planned;
    const nic = existingId ? attachable(draft, existingId, inUse) : await addInterface(ctx, draft, subnet.id, planned);
    nic.attachment = attachmentFor(planned, launchId);
    nic.wantsPublicIp = planned.wantsPublicIp;
    iptonetworklist.push({ networkid: nic.networkUuid, ip: nic.addresses[0]?.ip, mac: nic.mac });
  }
  return { iptonetworklist };
}

/** CloudStack itself picks the address and enforces the groups here, so there is nothing to compile or to lock. */
async function reserveUnrouted(
  ctx: Context,
  plan: NetworkPlan,
  planned: PlannedInterface,
  launchId: string,
): Promise<Params> {
  const { subnet, description, groups, addresses, inUse } = planned;
  const ipaddress = addresses[0] && takeAddress(subnet, new Set(inUse), addresses[0]);
  await ctx.records.put(interfaceRecords, {
    ...{ id: randomId('eni'), vpcId: plan.vpcId, subnetId: subnet.id, networkUuid: subnet.uuid ?? '', description },
    ...{ isRouted: false, wantsPublicIp: false, groups: [], addresses: [] },
    attachment: attachmentFor(planned, launchId),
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
  const params = unrouted
    ? await reserveUnrouted(ctx, plan, unrouted, launchId)
    : await changeVpc(ctx, plan.vpcId, (draft) => reserveRouted(ctx, draft, plan, launchId), { apply: 'later' });
  if (plan.tags.length > 0) {
    const reserved = await ctx.records.list(interfaceRecords, { holders: [launchId] });
    const made = reserved.filter(({ id }) => !plan.interfaces.some(({ existingId }) => existingId === id));
    for (const { id } of made) await ctx.tags.change(interfaces, { id }, plan.tags);
  }
  return { ...params, zoneid: plan.zone.cloud.id };
}

/** Hands a launch's interfaces to the VM that it made. */
export async function bindInterfaces(ctx: Context, launchId: string, vmUuid: string): Promise<void> {
  const reserved = (): Promise<Interface[]> => ctx.records.list(interfaceRecords, { holders: [launchId] });
  const bind = async (): Promise<void> =>
    ctx.records.write(
      (await reserved()).map((nic) =>
        put(interfaceRecords, { ...nic, attachment: nic.attachment && { ...nic.attachment, vmUuid } }),
      ),
    );
  const [first] = await reserved();
  await (first?.isRouted ? withVpcLock(ctx, first.vpcId, bind) : bind());
}
