import type { NatGateway } from '@aws-sdk/client-ec2';
import { natGatewayFilters, toNatGatewayView, type NatGatewayRecord } from '../../../mappings/nat-gateways.ts';
import type { Resource, ResourceKind } from '../../engine/resource.ts';
import type { RecordKind } from '../../store/records.ts';

export interface NatGatewayResource extends Resource<NatGateway> {
  record: NatGatewayRecord;
}

const SHOWN_AFTER_END_MS = 3_600_000;

export const natGatewayRecords: RecordKind<NatGatewayRecord> = {
  name: 'nat-gateway',
  expiresAt: ({ endedAt }) => (endedAt === undefined ? undefined : endedAt + SHOWN_AFTER_END_MS),
};

export const natGateways: ResourceKind<NatGatewayResource> = {
  type: 'natgateway',
  prefix: 'nat',
  noun: 'NAT gateway',
  notFound: 'NatGatewayNotFound',
  malformed: 'NatGatewayMalformed',
  idFilter: 'nat-gateway-id',
  filters: natGatewayFilters,
  async fetch(ctx, { ids }) {
    const records = await ctx.records.list(natGatewayRecords, { ids });
    return records.map((record) => ({ id: record.id, record, view: toNatGatewayView(record) }));
  },
};
