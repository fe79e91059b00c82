import type { NatGateway as NatGatewayView, NatGatewayAddressStatus, NatGatewayState } from '@aws-sdk/client-ec2';
import type { Failure } from './errors/ec2-error.ts';
import type { Filters } from './filters.ts';
import { derivedId, idFromUuid } from './ids.ts';
import type { NatGateway } from './network-model.ts';

/** A NAT gateway's whole life. Its VPC knows it only while it is pending or available. */
export interface NatGatewayRecord extends NatGateway {
  vpcId: string;
  state: NatGatewayState;
  publicIp: string;
  /** The router's address in the subnet. */
  privateIp: string;
  createdAt: number;
  endedAt?: number;
  failure?: Failure | undefined;
  /** Only in records of format 0001: the router's own address, which now carries a mark instead. */
  spareUuid?: string | undefined;
}

const addressStatuses: Partial<Record<NatGatewayState, NatGatewayAddressStatus>> = {
  pending: 'associating',
  available: 'succeeded',
  deleting: 'disassociating',
  failed: 'failed',
};

export const toNatGatewayView = (record: NatGatewayRecord): NatGatewayView => ({
  NatGatewayId: record.id,
  VpcId: record.vpcId,
  SubnetId: record.subnetId,
  State: record.state,
  ConnectivityType: 'public',
  AvailabilityMode: 'zonal',
  CreateTime: new Date(record.createdAt),
  DeleteTime: record.endedAt === undefined ? undefined : new Date(record.endedAt),
  FailureCode: record.failure?.code,
  FailureMessage: record.failure?.message,
  NatGatewayAddresses: [
    {
      AllocationId: idFromUuid('eipalloc', record.addressUuid),
      AssociationId: derivedId('eipassoc', record.id),
      PublicIp: record.publicIp,
      PrivateIp: record.privateIp,
      IsPrimary: true,
      Status: addressStatuses[record.state],
    },
  ],
});

export const natGatewayFilters: Filters<NatGatewayView> = {
  'nat-gateway-id': 'NatGatewayId',
  state: 'State',
  'subnet-id': 'SubnetId',
  'vpc-id': 'VpcId',
};
