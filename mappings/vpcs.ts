import type { Subnet as SubnetView, Vpc as VpcView, VpcCidrBlockAssociation } from '@aws-sdk/client-ec2';
import { usableRange } from './addressing.ts';
import { standardDhcpOptionsId } from './dhcp-options.ts';
import type { Filters } from './filters.ts';
import { arnOf, derivedId } from './ids.ts';
import { isIpv6, toSubnetIpv6View, toVpcIpv6View } from './ipv6-ranges.ts';
import type { Subnet, Vpc } from './network-model.ts';
import { rangesOf } from './vpc-ranges.ts';
import type { ZoneLabel } from './zones.ts';

export const toRangeView = (vpc: Vpc, cidr: string): VpcCidrBlockAssociation => ({
  AssociationId: derivedId('vpc-cidr-assoc', vpc.id, cidr),
  CidrBlock: cidr,
  CidrBlockState: { State: 'associated' },
});

export const toVpcView = (vpc: Vpc, ownerId: string, region: string): VpcView => ({
  VpcId: vpc.id,
  OwnerId: ownerId,
  State: 'available',
  CidrBlock: rangesOf(vpc)[0],
  CidrBlockAssociationSet: rangesOf(vpc).map((cidr) => toRangeView(vpc, cidr)),
  Ipv6CidrBlockAssociationSet: vpc.ipv6Cidrs?.map((cidr) => toVpcIpv6View(vpc, cidr, region)),
  DhcpOptionsId: vpc.dhcpOptionsId ?? standardDhcpOptionsId(ownerId),
  InstanceTenancy: 'default',
  IsDefault: vpc.origin === 'default',
});

export const vpcFilters: Filters<VpcView> = {
  cidr: 'CidrBlock',
  'cidr-block': 'CidrBlock',
  cidrBlock: 'CidrBlock',
  'cidr-block-association.association-id': 'CidrBlockAssociationSet.AssociationId',
  'cidr-block-association.cidr-block': 'CidrBlockAssociationSet.CidrBlock',
  'cidr-block-association.state': 'CidrBlockAssociationSet.CidrBlockState.State',
  'dhcp-options-id': 'DhcpOptionsId',
  'ipv6-cidr-block-association.association-id': 'Ipv6CidrBlockAssociationSet.AssociationId',
  'ipv6-cidr-block-association.ipv6-cidr-block': 'Ipv6CidrBlockAssociationSet.Ipv6CidrBlock',
  'ipv6-cidr-block-association.state': 'Ipv6CidrBlockAssociationSet.Ipv6CidrBlockState.State',
  'is-default': 'IsDefault',
  isDefault: 'IsDefault',
  'owner-id': 'OwnerId',
  state: 'State',
  'vpc-id': 'VpcId',
};

interface SubnetFacts {
  zone: ZoneLabel;
  /** The caller's own. Other accounts' addresses on a shared network cannot be seen. */
  usedAddresses: number;
  ownerId: string;
  region: string;
}

export const toSubnetView = (vpc: Vpc, subnet: Subnet, facts: SubnetFacts): SubnetView => ({
  SubnetId: subnet.id,
  SubnetArn: arnOf(facts.region, facts.ownerId, 'subnet', subnet.id),
  VpcId: vpc.id,
  OwnerId: facts.ownerId,
  State: 'available',
  CidrBlock: isIpv6(subnet.cidr) ? undefined : subnet.cidr,
  AvailabilityZone: facts.zone.name,
  AvailabilityZoneId: facts.zone.zoneId,
  AvailableIpAddressCount: isIpv6(subnet.cidr) ? 0 : Math.max(usableRange(subnet.cidr).size - facts.usedAddresses, 0),
  DefaultForAz: subnet.isDefault,
  MapPublicIpOnLaunch: subnet.mapPublicIp,
  MapCustomerOwnedIpOnLaunch: false,
  AssignIpv6AddressOnCreation: subnet.assignsIpv6 ?? false,
  Ipv6CidrBlockAssociationSet: subnet.ipv6Cidr ? [toSubnetIpv6View(subnet.id, subnet.ipv6Cidr)] : [],
  Ipv6Native: isIpv6(subnet.cidr),
  EnableDns64: subnet.hasDns64 ?? false,
  PrivateDnsNameOptionsOnLaunch: {
    HostnameType: subnet.hostnameType ?? 'ip-name',
    EnableResourceNameDnsARecord: subnet.hasResourceNameRecords ?? false,
    EnableResourceNameDnsAAAARecord: subnet.hasIpv6NameRecords ?? false,
  },
});

export const subnetFilters: Filters<SubnetView> = {
  'availability-zone': 'AvailabilityZone',
  availabilityZone: 'AvailabilityZone',
  'availability-zone-id': 'AvailabilityZoneId',
  availabilityZoneId: 'AvailabilityZoneId',
  'available-ip-address-count': 'AvailableIpAddressCount',
  cidr: 'CidrBlock',
  'cidr-block': 'CidrBlock',
  cidrBlock: 'CidrBlock',
  'default-for-az': 'DefaultForAz',
  defaultForAz: 'DefaultForAz',
  'enable-dns64': 'EnableDns64',
  'ipv6-cidr-block-association.association-id': 'Ipv6CidrBlockAssociationSet.AssociationId',
  'ipv6-cidr-block-association.ipv6-cidr-block': 'Ipv6CidrBlockAssociationSet.Ipv6CidrBlock',
  'ipv6-cidr-block-association.state': 'Ipv6CidrBlockAssociationSet.Ipv6CidrBlockState.State',
  'ipv6-native': 'Ipv6Native',
  'map-customer-owned-ip-on-launch': 'MapCustomerOwnedIpOnLaunch',
  'map-public-ip-on-launch': 'MapPublicIpOnLaunch',
  'owner-id': 'OwnerId',
  'private-dns-name-options-on-launch.hostname-type': 'PrivateDnsNameOptionsOnLaunch.HostnameType',
  state: 'State',
  'subnet-arn': 'SubnetArn',
  'subnet-id': 'SubnetId',
  'vpc-id': 'VpcId',
};
