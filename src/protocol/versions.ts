import { Ec2Error } from '../../mappings/errors/ec2-error.ts';
import type { Member } from './model.ts';
import { excerpt } from './text.ts';

export const CURRENT_VERSION = '2016-11-15';

export function readVersion(text = CURRENT_VERSION): string {
  if (/^20\d\d-\d\d-\d\d$/.test(text) && text <= CURRENT_VERSION) return text;
  throw new Ec2Error('NoSuchVersion', `The API version ${excerpt(text)} does not exist. Use ${CURRENT_VERSION}.`);
}

/**
 * The lists and structures that these shapes had before the current version. A parser of that age, such as boto 2's,
 * ends an object at the first `item` that it does not expect, and takes the leaves of an unknown structure for the
 * object's own fields.
 */
const NESTED_IN_OLD_VERSIONS: Record<string, string[] | undefined> = {
  Address: [],
  AvailabilityZone: ['Messages'],
  Image: ['BlockDeviceMappings', 'ProductCodes', 'StateReason', 'Tags'],
  Instance: [
    'BlockDeviceMappings',
    'IamInstanceProfile',
    'Monitoring',
    'NetworkInterfaces',
    'Placement',
    'ProductCodes',
    'SecurityGroups',
    'State',
    'StateReason',
    'Tags',
  ],
  InstanceNetworkInterface: ['Association', 'Attachment', 'Groups', 'PrivateIpAddresses'],
  InstanceStatus: ['Events', 'InstanceState', 'InstanceStatus', 'SystemStatus'],
  IpPermission: ['IpRanges', 'UserIdGroupPairs'],
  KeyPair: [],
  KeyPairInfo: [],
  NetworkInterface: ['Association', 'Attachment', 'Groups', 'PrivateIpAddresses', 'TagSet'],
  PlacementGroup: [],
  Region: [],
  RouteTableAssociation: [],
  Subnet: ['Tags'],
  Volume: ['Attachments', 'Tags'],
  Vpc: ['Tags'],
};

export function knownToOldVersions(shape: string, member: Member): boolean {
  const isLeaf = member.item === undefined && typeof member.type === 'string';
  return isLeaf || (NESTED_IN_OLD_VERSIONS[shape]?.includes(member.name) ?? true);
}
