import { networkDifferences } from '../../../../mappings/differences/network.ts';
import { namingOf } from '../../../../mappings/dns-names.ts';
import { Ec2Error, unsupported } from '../../../../mappings/errors/ec2-error.ts';
import { wantedIpv6Addresses } from '../../../../mappings/ipv6-addresses.ts';
import { isRouted } from '../../../../mappings/network-model.ts';
import {
  addInterface,
  addressesInUse,
  attaching,
  changeVpc,
  chooseGroups,
  detaching,
  dropInstances,
  findGoneIn,
  interfaceIn,
  interfaces,
  loadGroups,
  reassigning,
  standaloneView,
  subnets,
  wantedAddresses,
  type VpcEdit,
} from '../../../domain/network/index.ts';
import { combine, defineAction } from '../../../engine/action.ts';
import { describe, LISTING } from '../../../engine/describe.ts';
import { anyKind, find } from '../../../engine/resource.ts';
import type { Output } from '../../../protocol/shapes.ts';
import { parseDescription } from '../security-groups/permissions.ts';
import { attachNetworkInterface, detachNetworkInterface } from './attachment.ts';
import { describeAttribute, modifyAttribute, resetAttribute } from './attributes.ts';
import { assignIpv6Addresses, unassignIpv6Addresses } from './ipv6.ts';
import { assignPrivateIpAddresses, unassignPrivateIpAddresses } from './secondary.ts';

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
  weaker: { Ipv6AddressCount: networkDifferences.ipv6, Ipv6Addresses: networkDifferences.ipv6 },
  tags: ['network-interface'],
  limits:
    "Only in the gateway's own subnets. Until it is attached it is a record, so a VM made in CloudStack can take its address.",
  async run(input, ctx) {
    const wanted = {
      addresses: wantedAddresses(input),
      ipv6Addresses: wantedIpv6Addresses(input),
      description: parseDescription(input.Description) ?? '',
    };
    const { vpc, subnet, topology } = await find(ctx, subnets, input.SubnetId);
    if (!isRouted(subnet)) {
      throw unsupported(
        `SubnetId ${subnet.id} is a network that was made in CloudStack. Use a subnet made with CreateSubnet.`,
      );
    }
    const inUse = await addressesInUse(ctx, subnet);
    const available = (await loadGroups(ctx, [vpc])).map(({ group }) => group);
    const groups = await chooseGroups(ctx, available, input.Groups ?? [], []);
    const add: VpcEdit<Output<'CreateNetworkInterface'>> = async (draft, tx) => {
      const nic = addInterface(draft, subnet.id, { ...wanted, groups, inUse });
      const naming = namingOf(ctx.caller.accountId, ctx.settings.region, topology.vpcs);
      const view = standaloneView(naming, nic, topology.zones.label(subnet.zone, subnet.zoneUuid));
      return {
        NetworkInterface: { ...view, TagSet: await tx.tags.onCreate(interfaces, nic) },
        ClientToken: input.ClientToken,
      };
    };
    return changeVpc(ctx, vpc.id, add, { rows: topology });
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
    const gone = await findGoneIn(ctx, nic.vpcId);
    const remove: VpcEdit<object> = (draft, tx) => {
      dropInstances(draft, gone);
      if (interfaceIn(draft, id).attachment) throw inUse;
      draft.interfaces = draft.interfaces.filter((each) => each.id !== id);
      tx.tags.forget(id);
      return {};
    };
    return changeVpc(ctx, nic.vpcId, remove, { isTeardown: true });
  },
});

export const interfaceActions = combine({
  actions: [
    createNetworkInterface,
    describeNetworkInterfaces,
    deleteNetworkInterface,
    attachNetworkInterface,
    detachNetworkInterface,
    assignPrivateIpAddresses,
    unassignPrivateIpAddresses,
    assignIpv6Addresses,
    unassignIpv6Addresses,
    describeAttribute,
    modifyAttribute,
    resetAttribute,
  ],
  kinds: [anyKind(interfaces)],
  workflows: [attaching, detaching, reassigning],
});
