import type { NatGateway } from '@aws-sdk/client-ec2';
import { networkDifferences } from '../../../../mappings/differences/network.ts';
import { natGatewayFilters, toNatGatewayView, type NatGatewayRecord } from '../../../../mappings/nat-gateways.ts';
import type { Resource, ResourceKind } from '../../../engine/resource.ts';
import { natGatewayRecords, vpcRecords } from '../state/records.ts';

export interface NatGatewayResource extends Resource<NatGateway> {
  record: NatGatewayRecord;
}

export const natGateways: ResourceKind<NatGatewayResource> = {
  type: 'natgateway',
  prefix: 'nat',
  noun: 'NAT gateway',
  notFound: 'NatGatewayNotFound',
  malformed: 'NatGatewayMalformed',
  idFilter: 'nat-gateway-id',
  filters: natGatewayFilters,
  async fetch(ctx, { ids }) {
    const [records, vpcs] = await Promise.all([
      ctx.records.list(natGatewayRecords, { ids }),
      ctx.records.list(vpcRecords),
    ]);
    const carriers = new Map(vpcs.map((vpc) => [vpc.id, vpc.sourceNatGatewayId ?? vpc.natGateways?.[0]?.id]));
    return records.map((record) => {
      const isShared = record.endedAt === undefined && (carriers.get(record.vpcId) ?? record.id) !== record.id;
      const tags = isShared ? [networkDifferences.sharedNatAddress.tag] : [];
      return { id: record.id, record, tags, view: toNatGatewayView(record) };
    });
  },
};
