import { Ec2Error, unsupported } from '../../../../mappings/errors/ec2-error.ts';
import { isRouted } from '../../../../mappings/network-model.ts';
import {
  addInterface,
  addressesInUse,
  changeVpc,
  chooseGroups,
  interfaces,
  subnets,
  wantedAddresses,
} from '../../../domain/network/index.ts';
import { combine, defineAction } from '../../../engine/action.ts';
import { describe, LISTING } from '../../../engine/describe.ts';
import { anyKind, find } from '../../../engine/resource.ts';
import { parseDescription } from '../security-groups/permissions.ts';
import { attaching, attachNetworkInterface, detaching, detachNetworkInterface } from './attachment.ts';
import { describeAttribute, modifyAttribute, resetAttribute } from './attributes.ts';
import { assignPrivateIpAddresses, reassigning, unassignPrivateIpAddresses } from './secondary.ts';

const createNetworkInterface = defineAction('CreateNetworkInterface', {
  commands: ['addNicToVirtualMachine'],
  accepts: [
    'SubnetId',
    'Description',
    'Groups',
    'PrivateIpAddress',
    'PrivateIpAddresses',
    'SecondaryPrivateIpAddressCount',
  ],
  only: { InterfaceType: ['interface'], Ipv4PrefixCount: [0], Ipv6AddressCount: [0], Ipv6PrefixCount: [0] },
  tags: ['network-interface'],
  limits:
    "Only in the gateway's own subnets. Until it is attached it is a record, so a VM made in CloudStack can take its address.",
  async run(input, ctx) {
    const wanted = { addresses: wantedAddresses(input), description: parseDescription(input.Description) ?? '' };
    const { vpc, subnet } = await find(ctx, subnets, input.SubnetId);
    if (!isRouted(subnet)) {
      throw unsupported(
        `SubnetId ${subnet.id} is a network that was made in CloudStack. Use a subnet made with CreateSubnet.`,
      );
    }
    const inUse = await addressesInUse(ctx, subnet);
    const { id } = await changeVpc(ctx, vpc.id, async (draft) => {
      const groups = await chooseGroups(ctx, draft.groups, input.Groups ?? [], []);
      return addInterface(ctx, draft, subnet.id, { ...wanted, groups, inUse });
    });
    await ctx.tags.onCreate(interfaces, { id });
    return { NetworkInterface: (await find(ctx, interfaces, id)).view, ClientToken: input.ClientToken };
  },
});

const describeNetworkInterfaces = defineAction('DescribeNetworkInterfaces', {
  commands: ['listVirtualMachines'],
  accepts: [...LISTING, 'NetworkInterfaceIds'],
  async run(input, ctx) {
    const { views, NextToken } = await describe(ctx, interfaces, input, { ids: input.NetworkInterfaceIds });
    return { NetworkInterfaces: views, NextToken };
  },
});

const deleteNetworkInterface = defineAction('DeleteNetworkInterface', {
  commands: ['removeNicFromVirtualMachine'],
  accepts: ['NetworkInterfaceId'],
  async run({ NetworkInterfaceId }, ctx) {
    const { id, nic } = await find(ctx, interfaces, NetworkInterfaceId);
    const inUse = new Ec2Error('InvalidNetworkInterface.InUse', `Network interface '${id}' is currently in use.`);
    if (nic.attachment) throw inUse;
    await changeVpc(ctx, nic.vpcId, (draft) => {
      if (draft.interfaces.some((each) => each.id === id && each.attachment)) throw inUse;
      draft.interfaces = draft.interfaces.filter((each) => each.id !== id);
    });
    await ctx.tags.forget(id);
    return {};
  },
});

export const interfaceActions = combine({
  actions: [
    ...[createNetworkInterface, describeNetworkInterfaces, deleteNetworkInterface],
    ...[attachNetworkInterface, detachNetworkInterface, assignPrivateIpAddresses, unassignPrivateIpAddresses],
    ...[describeAttribute, modifyAttribute, resetAttribute],
  ],
  kinds: [anyKind(interfaces)],
  workflows: [attaching, detaching, reassigning],
});
