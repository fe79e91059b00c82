import type { NetworkOffering, Services, Zone } from '../model/catalog.ts';
import type { Network } from '../model/machines.ts';
import { addNetwork } from '../resources/networks.ts';
import { subnetOf } from '../state/cidr.ts';
import type { Cloud } from '../state/cloud.ts';
import { newRow } from '../state/table.ts';

const providedBy = (provider: string, names: string[]): Services =>
  Object.fromEntries(names.map((name) => [name, [provider]]));

const BASICS = ['Dns', 'Dhcp', 'UserData'];
const ROUTING = [...BASICS, 'SourceNat', 'StaticNat', 'PortForwarding', 'Vpn'];
const TIER_SERVICES = providedBy('VpcVirtualRouter', [...ROUTING, 'NetworkACL']);
const VPC_SERVICES = { ...TIER_SERVICES, Lb: ['InternalLbVm', 'VpcVirtualRouter'] };

const GROUPS_OFFERING = {
  name: 'DefaultSharedNetworkOfferingWithSGService',
  displayText: 'Offering for Shared Security group enabled networks',
  guestType: 'Shared',
  services: { ...providedBy('VirtualRouter', BASICS), SecurityGroup: ['SecurityGroupProvider'] },
} as const satisfies Partial<NetworkOffering>;

const OTHER_OFFERINGS = [
  {
    name: 'DefaultSharedNetworkOffering',
    displayText: 'Offering for Shared networks',
    guestType: 'Shared',
    services: providedBy('VirtualRouter', BASICS),
  },
  {
    name: 'DefaultIsolatedNetworkOfferingWithSourceNatService',
    displayText: 'Offering for Isolated networks with Source Nat service enabled',
    guestType: 'Isolated',
    required: true,
    services: providedBy('VirtualRouter', [...ROUTING, 'Firewall', 'Lb']),
  },
  {
    name: 'DefaultIsolatedNetworkOfferingForVpcNetworks',
    displayText: 'Offering for Isolated Vpc networks with Source Nat service enabled',
    guestType: 'Isolated',
    forVpc: true,
    services: { ...TIER_SERVICES, Lb: ['VpcVirtualRouter'] },
  },
  {
    name: 'DefaultIsolatedNetworkOfferingForVpcNetworksNoLB',
    displayText: 'Offering for Isolated Vpc networks with Source Nat service enabled and LB service Disabled',
    guestType: 'Isolated',
    forVpc: true,
    services: TIER_SERVICES,
  },
  { name: 'DefaultL2NetworkOffering', displayText: 'Offering for L2 networks', guestType: 'L2', services: {} },
] as const satisfies Partial<NetworkOffering>[];

/** Returns the offering of shared networks with security groups. */
export function addNetworkOfferings(cloud: Cloud): NetworkOffering {
  const defaults = { forVpc: false, required: false };
  const withGroups = cloud.networkOfferings.add({ ...newRow(), ...defaults, ...GROUPS_OFFERING });
  for (const offering of OTHER_OFFERINGS) cloud.networkOfferings.add({ ...newRow(), ...defaults, ...offering });
  cloud.vpcOfferings.add({ ...newRow(), name: 'Default VPC offering', services: VPC_SERVICES });
  return withGroups;
}

export function addSharedNetwork(
  cloud: Cloud,
  zone: Zone,
  offering: NetworkOffering,
  [name, gateway, netmask]: [string, string, string],
): Network {
  return addNetwork(cloud, { name, zone, offering, owner: cloud.system, subnet: subnetOf(gateway, netmask) });
}

export function addPublicRange(cloud: Cloud, zone: Zone): void {
  for (let last = 5; last <= 250; last++) {
    const address = `203.0.113.${last}`;
    cloud.publicAddresses.add({ ...newRow(), address, zone, owner: cloud.system, state: 'Free', sourceNat: false });
  }
}

export function addGlobalAcls(cloud: Cloud): void {
  const owner = cloud.system;
  for (const action of ['Deny', 'Allow'] as const) {
    const name = `default_${action.toLowerCase()}`;
    const list = cloud.aclLists.add({ ...newRow(), owner, name, description: `Default Network ACL ${action} All` });
    const item = { owner, list, action, protocol: 'all', cidrs: ['0.0.0.0/0'] };
    cloud.aclItems.add({ ...newRow(), ...item, number: 1, direction: 'Ingress' });
    cloud.aclItems.add({ ...newRow(), ...item, number: 2, direction: 'Egress' });
  }
}

export function addFirewallVpcOffering(cloud: Cloud): void {
  if (!cloud.atLeast('4.23')) throw new RangeError('A VPC offering can have the Firewall service from 4.23');
  const services = { ...VPC_SERVICES, Firewall: ['VpcVirtualRouter'] };
  cloud.vpcOfferings.add({ ...newRow(), name: 'VPC offering with firewall', services });
}
