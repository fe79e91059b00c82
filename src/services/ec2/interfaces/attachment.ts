import { Ec2Error, invalidCombination, invalidValue, unsupported } from '../../../../mappings/errors/ec2-error.ts';
import { idFromUuid, randomId } from '../../../../mappings/ids.ts';
import type { Interface } from '../../../../mappings/network-model.ts';
import { interfacesOfInstance } from '../../../domain/compute/index.ts';
import {
  addressesInUse,
  attachable,
  attaching,
  changeVpc,
  detaching,
  dropInstances,
  findGoneIn,
  interfaces,
  subnets,
  updateInterface,
  type VpcEdit,
} from '../../../domain/network/index.ts';
import { defineAction } from '../../../engine/action.ts';
import { find, load } from '../../../engine/resource.ts';
import type { Output } from '../../../protocol/shapes.ts';

function checkRoom(present: readonly Interface[], nic: Interface, DeviceIndex: number, InstanceId: string): void {
  if (DeviceIndex < 0 || present.some((each) => each.attachment?.deviceIndex === DeviceIndex)) {
    throw invalidValue('DeviceIndex', DeviceIndex, `It is not a free device index of ${InstanceId}.`);
  }
  if (present.some((each) => each.subnetId === nic.subnetId)) {
    throw unsupported(
      `CloudStack gives an instance one interface in a subnet, and ${InstanceId} has one in ${nic.subnetId}.`,
    );
  }
}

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
    if (ctx.isRetry && nic.attachment && nic.attachment.vmUuid === first?.vm.id) {
      return { AttachmentId: nic.attachment.id, NetworkCardIndex: 0 };
    }
    if (nic.attachment) throw new Ec2Error('InvalidNetworkInterface.InUse', `Interface: [${nic.id}] in use.`);
    const firstView = first && (await find(ctx, interfaces, first.nic.id)).view;
    if (
      !first?.nic.isRouted ||
      first.nic.vpcId !== nic.vpcId ||
      firstView?.AvailabilityZone !== view.AvailabilityZone
    ) {
      throw invalidCombination(`${nic.id} and ${InstanceId} must be in the same VPC and availability zone.`);
    }
    checkRoom(
      present.map((each) => each.nic),
      nic,
      DeviceIndex,
      InstanceId,
    );
    const vmUuid = first.vm.id;
    const [inUse, gone] = await Promise.all([
      addressesInUse(ctx, (await find(ctx, subnets, nic.subnetId)).subnet),
      findGoneIn(ctx, nic.vpcId),
    ]);
    const attach: VpcEdit<Output<'AttachNetworkInterface'>> = (draft, tx) => {
      dropInstances(draft, gone);
      checkRoom(
        draft.interfaces.filter((each) => each.attachment?.vmUuid === vmUuid),
        nic,
        DeviceIndex,
        InstanceId,
      );
      const id = randomId('eni-attach');
      const attachment = {
        id,
        deviceIndex: DeviceIndex,
        deleteOnTermination: false,
        vmUuid,
        time: new Date().toISOString(),
        isPlugged: false,
      };
      attachable(draft, nic.id, inUse).attachment = attachment;
      const state = { interfaceId: nic.id, attachment };
      tx.workflows.start(attaching, { state, resource: nic.id, queue: idFromUuid('i', vmUuid), isAwaited: true });
      return { AttachmentId: id, NetworkCardIndex: 0 };
    };
    return changeVpc(ctx, nic.vpcId, attach, { isForLater: true });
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
    return ctx.commit(async (tx) => {
      await updateInterface(
        tx,
        nic.id,
        ({ attachment }) => attachment?.id === AttachmentId && (attachment.isDetaching = true),
      );
      tx.workflows.start(detaching, { state, resource: nic.id, queue: idFromUuid('i', vm.id), isAwaited: true });
      return {};
    });
  },
});
