import { Ec2Error, invalidCombination, invalidValue, unsupported } from '../../../../mappings/errors/ec2-error.ts';
import { idFromUuid, randomId } from '../../../../mappings/ids.ts';
import type { Attachment, Interface } from '../../../../mappings/network-model.ts';
import { interfacesOfInstance } from '../../../domain/compute/index.ts';
import {
  addressesInUse,
  addSecondaryAddresses,
  attachable,
  changeVpc,
  interfaceIn,
  interfaceRecords,
  interfaces,
  readNics,
  type Draft,
} from '../../../domain/network/index.ts';
import { defineAction } from '../../../engine/action.ts';
import type { Context } from '../../../engine/context.ts';
import { find, load } from '../../../engine/resource.ts';
import type { Run } from '../../../engine/work.ts';
import type { Workflow } from '../../../engine/workers.ts';

interface Link {
  interfaceId: string;
  attachment: Attachment & { vmUuid: string };
}

/** The interface, as long as it has the attachment that this operation is about. */
async function linked(ctx: Context, { interfaceId, attachment }: Link): Promise<Interface | undefined> {
  const nic = await ctx.records.get(interfaceRecords, interfaceId);
  return nic?.attachment?.id === attachment.id ? nic : undefined;
}

const setAttachment = (ctx: Context, nic: Interface, attachment: Attachment | undefined): Promise<unknown> =>
  changeVpc(ctx, nic.vpcId, (draft) => (interfaceIn(draft, nic.id).attachment = attachment), { isTeardown: true });

/** Its rules go in first, then the NIC, and last its public addresses. */
async function plug({ state }: Run<Link>, ctx: Context): Promise<void> {
  const { interfaceId, attachment } = state;
  const { nic } = await find(ctx, interfaces, interfaceId);
  if (!(await linked(ctx, state))) {
    const inUse = await addressesInUse(ctx, { uuid: nic.networkUuid });
    await changeVpc(ctx, nic.vpcId, (draft: Draft) => (attachable(draft, interfaceId, inUse).attachment = attachment));
  }
  if (!(await readNics(ctx, attachment.vmUuid))?.nic.some(({ networkid }) => networkid === nic.networkUuid)) {
    const wanted = { networkid: nic.networkUuid, ipaddress: nic.addresses[0]?.ip, macaddress: nic.mac };
    await ctx.cloud.call('addNicToVirtualMachine', { virtualmachineid: attachment.vmUuid, ...wanted });
  }
  const vm = await readNics(ctx, attachment.vmUuid);
  if (vm) await addSecondaryAddresses(ctx, vm, nic);
  await setAttachment(ctx, nic, { ...attachment, isPlugged: true });
}

async function unplug({ state }: Run<Link>, ctx: Context): Promise<void> {
  const nic = await linked(ctx, state);
  if (!nic) return;
  const { vmUuid } = state.attachment;
  await setAttachment(ctx, nic, { ...state.attachment, isPlugged: false });
  const actual = (await readNics(ctx, vmUuid))?.nic.find(({ networkid }) => networkid === nic.networkUuid);
  if (actual) await ctx.cloud.call('removeNicFromVirtualMachine', { virtualmachineid: vmUuid, nicid: actual.id });
  await setAttachment(ctx, nic, undefined);
}

export const attaching: Workflow<Link> = { name: 'attach-interface', finish: plug, undo: unplug };
export const detaching: Workflow<Link> = { name: 'detach-interface', finish: unplug, undo: plug };

export const attachNetworkInterface = defineAction('AttachNetworkInterface', {
  commands: ['addNicToVirtualMachine', 'addIpToNic', 'enableStaticNat'],
  accepts: ['NetworkInterfaceId', 'InstanceId', 'DeviceIndex'],
  only: { NetworkCardIndex: [0] },
  limits: 'An instance has one interface in a subnet. The guest sees devices in the order of their attachment.',
  async run({ NetworkInterfaceId, InstanceId, DeviceIndex }, ctx) {
    const [{ nic, view }, present] = await Promise.all([
      find(ctx, interfaces, NetworkInterfaceId),
      interfacesOfInstance(ctx, InstanceId),
    ]);
    const [first] = present;
    if (nic.attachment) throw new Ec2Error('InvalidNetworkInterface.InUse', `Interface: [${nic.id}] in use.`);
    const firstView = first && (await find(ctx, interfaces, first.nic.id)).view;
    if (
      !first?.nic.isRouted ||
      first.nic.vpcId !== nic.vpcId ||
      firstView?.AvailabilityZone !== view.AvailabilityZone
    ) {
      throw invalidCombination(`${nic.id} and ${InstanceId} must be in the same VPC and availability zone.`);
    }
    if (DeviceIndex < 0 || present.some((each) => each.nic.attachment?.deviceIndex === DeviceIndex)) {
      throw invalidValue('DeviceIndex', DeviceIndex, `It is not a free device index of ${InstanceId}.`);
    }
    if (present.some((each) => each.nic.subnetId === nic.subnetId)) {
      throw unsupported(
        `CloudStack gives an instance one interface in a subnet, and ${InstanceId} has one in ${nic.subnetId}.`,
      );
    }
    const attachment = {
      ...{ id: randomId('eni-attach'), deviceIndex: DeviceIndex, deleteOnTermination: false, vmUuid: first.vm.id },
      ...{ time: new Date().toISOString(), isPlugged: false },
    };
    await ctx.workflows.run(attaching, {
      state: { interfaceId: nic.id, attachment },
      queue: idFromUuid('i', first.vm.id),
    });
    return { AttachmentId: attachment.id, NetworkCardIndex: 0 };
  },
});

export const detachNetworkInterface = defineAction('DetachNetworkInterface', {
  commands: ['removeNicFromVirtualMachine', 'disableStaticNat'],
  accepts: ['AttachmentId', 'Force'],
  limits: 'CloudStack has one way to remove a NIC, whatever Force says.',
  async run({ AttachmentId }, ctx) {
    const { nic, vm } = (await load(ctx, interfaces)).find((each) => each.nic.attachment?.id === AttachmentId) ?? {};
    if (!nic?.attachment || !vm) {
      throw new Ec2Error('InvalidAttachmentID.NotFound', `The attachment ID '${AttachmentId}' does not exist`);
    }
    if (nic.attachment.deviceIndex === 0) {
      throw new Ec2Error('OperationNotPermitted', 'The network interface at device index 0 cannot be detached.');
    }
    if (!nic.isRouted)
      throw unsupported(`${nic.id} was added in CloudStack, where it cannot exist by itself. Remove it there.`);
    const state = { interfaceId: nic.id, attachment: { ...nic.attachment, vmUuid: vm.id } };
    await ctx.workflows.run(detaching, { state, queue: idFromUuid('i', vm.id) });
    return {};
  },
});
