import type { InstanceNetworkInterfaceSpecification, RunInstancesRequest } from '@aws-sdk/client-ec2';
import { networkDifferences } from '../../../../mappings/differences/network.ts';
import { Ec2Error, invalidCombination, invalidValue } from '../../../../mappings/errors/ec2-error.ts';
import type { Honoured } from '../../../../mappings/paths.ts';

export type InterfaceSpec = InstanceNetworkInterfaceSpecification;

export type NetworkRequest = Pick<
  RunInstancesRequest,
  | 'SubnetId'
  | 'SecurityGroupIds'
  | 'SecurityGroups'
  | 'PrivateIpAddress'
  | 'Ipv6AddressCount'
  | 'Ipv6Addresses'
  | 'NetworkInterfaces'
  | 'TagSpecifications'
>;

export const networkParameters = {
  accepts: [
    'SubnetId',
    'SecurityGroupIds',
    'SecurityGroups',
    'PrivateIpAddress',
    'NetworkInterfaces.AssociatePublicIpAddress',
    'NetworkInterfaces.DeleteOnTermination',
    'NetworkInterfaces.Description',
    'NetworkInterfaces.DeviceIndex',
    'NetworkInterfaces.Groups',
    'NetworkInterfaces.NetworkInterfaceId',
    'NetworkInterfaces.PrivateIpAddress',
    'NetworkInterfaces.PrivateIpAddresses',
    'NetworkInterfaces.SecondaryPrivateIpAddressCount',
    'NetworkInterfaces.SubnetId',
  ],
  only: {
    Ipv6AddressCount: [0],
    'NetworkInterfaces.InterfaceType': ['interface'],
    'NetworkInterfaces.NetworkCardIndex': [0],
    'NetworkInterfaces.Ipv4PrefixCount': [0],
    'NetworkInterfaces.Ipv6AddressCount': [0],
    'NetworkInterfaces.Ipv6PrefixCount': [0],
  },
  weaker: {
    Ipv6AddressCount: networkDifferences.ipv6,
    Ipv6Addresses: networkDifferences.ipv6,
    'NetworkInterfaces.Ipv6AddressCount': networkDifferences.ipv6,
    'NetworkInterfaces.Ipv6Addresses': networkDifferences.ipv6,
  },
} as const satisfies Honoured<RunInstancesRequest>;

/** The instance-level parameters are a short form of one interface. */
export function specsOf(request: NetworkRequest): InterfaceSpec[] {
  const { SubnetId, PrivateIpAddress, SecurityGroupIds = [], NetworkInterfaces = [] } = request;
  const { Ipv6AddressCount, Ipv6Addresses } = request;
  if (NetworkInterfaces.length === 0) {
    return [{ DeviceIndex: 0, SubnetId, PrivateIpAddress, Ipv6AddressCount, Ipv6Addresses, Groups: SecurityGroupIds }];
  }
  const hasAddress = [PrivateIpAddress, Ipv6AddressCount, Ipv6Addresses?.length].some(Boolean);
  if (SubnetId || hasAddress || SecurityGroupIds.length > 0 || request.SecurityGroups?.length) {
    throw invalidCombination(
      'Network interfaces and an instance-level subnet ID, private address or security groups may not be specified on the same request',
    );
  }
  if (NetworkInterfaces.some(({ DeviceIndex }) => DeviceIndex === undefined)) {
    throw new Ec2Error('InvalidParameterValue', 'Each network interface requires a DeviceIndex.');
  }
  const specs = NetworkInterfaces.toSorted((a, b) => (a.DeviceIndex ?? 0) - (b.DeviceIndex ?? 0));
  const indexes = new Set(specs.map(({ DeviceIndex = 0 }) => DeviceIndex));
  if (indexes.size < specs.length || Math.min(...indexes) !== 0) {
    throw invalidValue('NetworkInterface.DeviceIndex', [...indexes].join(), 'Each needs its own, and one of them 0.');
  }
  if (specs.length > 1 && specs.some((spec) => spec.AssociatePublicIpAddress)) {
    throw invalidCombination('AssociatePublicIpAddress cannot be used when launching with several network interfaces.');
  }
  return specs;
}
