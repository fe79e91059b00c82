import type { AvailabilityZone, Region } from '@aws-sdk/client-ec2';
import type { Filters } from './filters.ts';
import type { Zone } from './zones.ts';

export const userArn = ({ accountId, userName }: { accountId: string; userName: string }): string =>
  `arn:aws:iam::${accountId}:user/${userName}`;

export const regionFilters: Filters<Region> = {
  endpoint: 'Endpoint',
  'opt-in-status': 'OptInStatus',
  'region-name': 'RegionName',
};

export const toAvailabilityZone = ({ name, zoneId, cloud }: Zone, region: string): AvailabilityZone => ({
  ZoneName: name,
  ZoneId: zoneId,
  ZoneType: 'availability-zone',
  State: cloud.allocationstate === 'Enabled' ? 'available' : 'unavailable',
  OptInStatus: 'opt-in-not-required',
  RegionName: region,
  GroupName: region,
  NetworkBorderGroup: region,
  Messages: [],
});

export const zoneFilters: Filters<AvailabilityZone> = {
  'group-long-name': 'GroupLongName',
  'group-name': 'GroupName',
  message: 'Messages.Message',
  'network-border-group': 'NetworkBorderGroup',
  'opt-in-status': 'OptInStatus',
  'parent-zone-id': 'ParentZoneId',
  'parent-zone-name': 'ParentZoneName',
  'region-name': 'RegionName',
  state: 'State',
  'zone-id': 'ZoneId',
  'zone-name': 'ZoneName',
  'zone-type': 'ZoneType',
};

/** CloudStack's numbers for the limits behind EC2's account attributes. */
export const LIMIT_TYPES = { 'max-instances': 0, 'max-elastic-ips': 1, 'vpc-max-elastic-ips': 1 };

/** EC2 has no way to say "unlimited", which is -1 in CloudStack. */
export const toLimit = (max = -1): string => String(max < 0 ? 2 ** 31 - 1 : max);

/** The resources for which EC2 once had a choice between short and long ids, as far as the gateway has them. */
export const LONG_ID_RESOURCES = `customer-gateway dhcp-options elastic-ip-allocation elastic-ip-association image
  instance internet-gateway network-acl network-acl-association network-interface network-interface-attachment
  reservation route-table route-table-association security-group snapshot subnet volume vpc vpc-cidr-block-association
  vpn-connection vpn-gateway`.split(/\s+/);
