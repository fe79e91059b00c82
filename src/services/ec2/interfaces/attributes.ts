import type { NetworkInterfaceAttribute } from '@aws-sdk/client-ec2';
import { networkDifferences } from '../../../../mappings/differences/network.ts';
import {
  Ec2Error,
  invalidCombination,
  invalidValue,
  required,
  unsupported,
} from '../../../../mappings/errors/ec2-error.ts';
import { editInterface, interfaces, setGroups, setSourceDestCheck } from '../../../domain/network/index.ts';
import { defineAction } from '../../../engine/action.ts';
import { find } from '../../../engine/resource.ts';
import type { Output } from '../../../protocol/shapes.ts';
import { parseDescription } from '../security-groups/permissions.ts';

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
  recorded: { 'SourceDestCheck.Value': networkDifferences.sourceDestCheck },
  limits: "On networks with CloudStack's own groups, those change only while the instance is stopped.",
  async run({ NetworkInterfaceId, Description, Groups = [], Attachment, SourceDestCheck }, ctx) {
    if ([Description, Groups[0], Attachment, SourceDestCheck].filter(Boolean).length !== 1) {
      throw invalidCombination('Give exactly one attribute to modify.');
    }
    const resource = await find(ctx, interfaces, NetworkInterfaceId);
    const { nic } = resource;
    if (Groups.length > 0) await setGroups(ctx, resource, Groups);
    if (SourceDestCheck) await setSourceDestCheck(ctx, nic, required(SourceDestCheck.Value, 'SourceDestCheck.Value'));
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
  difference: networkDifferences.sourceDestCheck,
  async run({ NetworkInterfaceId }, ctx) {
    await setSourceDestCheck(ctx, (await find(ctx, interfaces, NetworkInterfaceId)).nic, true);
    return {};
  },
});
