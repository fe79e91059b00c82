import type { NetworkInterfaceAttribute } from '@aws-sdk/client-ec2';
import {
  Ec2Error,
  invalidCombination,
  invalidValue,
  required,
  unsupported,
} from '../../../../mappings/errors/ec2-error.ts';
import type { Interface } from '../../../../mappings/network-model.ts';
import { changeVpc, interfaceIn, interfaceRecords, interfaces, setGroups } from '../../../domain/network/index.ts';
import { defineAction } from '../../../engine/action.ts';
import type { Context } from '../../../engine/context.ts';
import { find } from '../../../engine/resource.ts';
import type { Output } from '../../../protocol/shapes.ts';
import { parseDescription } from '../security-groups/permissions.ts';

async function editInterface(ctx: Context, nic: Interface, edit: (nic: Interface) => unknown): Promise<void> {
  if (nic.isRouted) {
    await changeVpc(ctx, nic.vpcId, (draft) => void edit(interfaceIn(draft, nic.id)));
    return;
  }
  await ctx.commit(async ({ records }) => {
    const stored = (await records.get(interfaceRecords, nic.id)) ?? structuredClone(nic);
    edit(stored);
    records.put(interfaceRecords, stored);
  });
}

export const describeAttribute = defineAction('DescribeNetworkInterfaceAttribute', {
  commands: ['listVirtualMachines'],
  accepts: ['NetworkInterfaceId', 'Attribute'],
  async run(input, ctx) {
    const { id, nic, view } = await find(ctx, interfaces, input.NetworkInterfaceId);
    const attributes: Record<NetworkInterfaceAttribute, Output<'DescribeNetworkInterfaceAttribute'>> = {
      associatePublicIpAddress: { AssociatePublicIpAddress: nic.wantsPublicIp },
      attachment: { Attachment: view.Attachment },
      description: { Description: { Value: view.Description } },
      groupSet: { Groups: view.Groups },
      sourceDestCheck: { SourceDestCheck: { Value: view.SourceDestCheck } },
    };
    const name = input.Attribute;
    if (!name) throw invalidCombination('No attributes specified.');
    if (!Object.hasOwn(attributes, name)) throw invalidValue('Attribute', name, 'Unknown attribute.');
    return { NetworkInterfaceId: id, ...attributes[name] };
  },
});

export const modifyAttribute = defineAction('ModifyNetworkInterfaceAttribute', {
  commands: ['updateVirtualMachine'],
  accepts: ['NetworkInterfaceId', 'Description', 'Groups', 'Attachment.AttachmentId', 'Attachment.DeleteOnTermination'],
  only: { 'SourceDestCheck.Value': [true], AssociatePublicIpAddress: [] },
  limits:
    "SourceDestCheck cannot be turned off. On networks with CloudStack's own groups, those change only while stopped.",
  async run({ NetworkInterfaceId, Description, Groups = [], Attachment, SourceDestCheck }, ctx) {
    if ([Description, Groups[0], Attachment, SourceDestCheck].filter(Boolean).length !== 1) {
      throw invalidCombination('Give exactly one attribute to modify.');
    }
    const resource = await find(ctx, interfaces, NetworkInterfaceId);
    const { nic } = resource;
    if (Groups.length > 0) await setGroups(ctx, resource, Groups);
    if (Description) {
      const description = parseDescription(Description.Value) ?? '';
      await editInterface(ctx, nic, (each) => (each.description = description));
    }
    if (Attachment) {
      const id = required(Attachment.AttachmentId, 'Attachment.AttachmentId');
      const wanted = required(Attachment.DeleteOnTermination, 'Attachment.DeleteOnTermination');
      if (nic.attachment?.id !== id)
        throw new Ec2Error('InvalidAttachmentID.NotFound', `The attachment ID '${id}' does not exist`);
      if (!nic.isRouted && !wanted)
        throw unsupported(`Attachment.DeleteOnTermination must stay true: ${nic.id} is its VM's NIC.`);
      await editInterface(ctx, nic, ({ attachment }) => attachment && (attachment.deleteOnTermination = wanted));
    }
    return {};
  },
});

export const resetAttribute = defineAction('ResetNetworkInterfaceAttribute', {
  commands: ['updateVirtualMachine'],
  accepts: ['NetworkInterfaceId', 'SourceDestCheck'],
  standIn: 'fixed',
  limits: 'SourceDestCheck is always on.',
  async run({ NetworkInterfaceId }, ctx) {
    await find(ctx, interfaces, NetworkInterfaceId);
    return {};
  },
});
