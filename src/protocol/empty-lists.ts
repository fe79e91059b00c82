import type { Member } from './model.ts';

const PREFIXES = ['Ipv4Prefixes', 'Ipv6Prefixes'];

/**
 * The shapes in which EC2 writes a list though it is empty, each with the lists that it leaves out instead. Python
 * tools index the former without looking. Shapes that echo a request, such as a launch template's data, are not here.
 */
const LEFT_OUT_WHEN_EMPTY: Record<string, string[] | undefined> = {
  AccountAttribute: [],
  AvailabilityZone: ['Geography', 'SubGeography'],
  CustomerGateway: [],
  DhcpOptions: [],
  FleetData: ['Errors', 'Instances'],
  Image: ['ImageWatermarks', 'ProductCodes', 'Tags'],
  Instance: [
    'ElasticGpuAssociations',
    'ElasticInferenceAcceleratorAssociations',
    'Licenses',
    'SecondaryInterfaces',
    'Tags',
  ],
  InstanceNetworkInterface: PREFIXES,
  InternetGateway: [],
  IpPermission: [],
  KeyPairInfo: [],
  ManagedPrefixList: [],
  NatGateway: ['AttachedAppliances'],
  NetworkAcl: [],
  NetworkInterface: [...PREFIXES, 'AssociatedSubnets'],
  Reservation: [],
  RouteTable: [],
  SecurityGroup: ['Tags'],
  SecurityGroupRule: [],
  SnapshotInfo: [],
  Subnet: ['Tags'],
  Volume: ['Tags'],
  VolumeStatusItem: ['AttachmentStatuses'],
  VpcPeeringConnection: [],
  VpnConnection: [],
  VpnGateway: [],
};

/** At the top of an answer every list is written, but for these and the attributes that were not asked for. */
const LEFT_OUT_OF_RESULTS = ['DeleteSnapshotResults', 'Tags', 'UnknownIpPermissions'];

export function isWrittenWhenEmpty(shape: string, { name, item }: Member): boolean {
  if (item === undefined) return false;
  const isResult = /(?<!Attribute)(Result|Response)$/.test(shape);
  const leftOut = isResult ? LEFT_OUT_OF_RESULTS : LEFT_OUT_WHEN_EMPTY[shape];
  return leftOut !== undefined && !leftOut.includes(name);
}
