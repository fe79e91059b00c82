import type { Address } from '@aws-sdk/client-ec2';
import type { PublicAddress } from '../src/cloudstack/commands/network.ts';
import type { Filters } from './filters.ts';
import { idFromUuid } from './ids.ts';

/** What an Elastic IP is associated with. */
export interface AddressUse {
  associationId: string;
  vpcId: string;
  subnetId: string;
  interfaceId?: string | undefined;
  vmUuid?: string | undefined;
  privateIp?: string | undefined;
}

export const toAddressView = (
  row: PublicAddress,
  use: AddressUse | undefined,
  ownerId: string,
  region: string,
): Address => ({
  AllocationId: idFromUuid('eipalloc', row.id),
  PublicIp: row.ipaddress,
  Domain: 'vpc',
  PublicIpv4Pool: 'amazon',
  NetworkBorderGroup: region,
  AssociationId: use?.associationId,
  InstanceId: use?.vmUuid && idFromUuid('i', use.vmUuid),
  NetworkInterfaceId: use?.interfaceId,
  NetworkInterfaceOwnerId: use?.interfaceId && ownerId,
  PrivateIpAddress: use?.privateIp,
  SubnetId: use?.subnetId,
});

export const addressFilters: Filters<Address> = {
  'allocation-id': 'AllocationId',
  'association-id': 'AssociationId',
  domain: 'Domain',
  'instance-id': 'InstanceId',
  'network-border-group': 'NetworkBorderGroup',
  'network-interface-id': 'NetworkInterfaceId',
  'network-interface-owner-id': 'NetworkInterfaceOwnerId',
  'private-ip-address': 'PrivateIpAddress',
  'public-ip': 'PublicIp',
};
