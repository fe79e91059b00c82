import type { InternetGateway } from '@aws-sdk/client-ec2';
import { z } from 'zod';
import { internetGatewayFilters, toInternetGatewayView } from '../../../../mappings/internet-gateways.ts';
import type { Resource, ResourceKind } from '../../../engine/resource.ts';
import { fetchWithStoredTags } from '../../../engine/tagged.ts';
import type { RecordKind } from '../../../store/records.ts';
import { loadTopology } from '../state/topology.ts';

export interface InternetGatewayResource extends Resource<InternetGateway> {
  vpcId: string | undefined;
}

/** The VPC holds the attachment. A gateway that came with its VPC has no record until it is detached. */
export const internetGatewayRecords: RecordKind<{ id: string }> = {
  name: 'internet-gateway',
  schema: z.object({ id: z.string() }),
};

export const internetGateways: ResourceKind<InternetGatewayResource> = {
  type: 'internet-gateway',
  prefix: 'igw',
  noun: 'internetGateway ID',
  notFound: 'InvalidInternetGatewayID.NotFound',
  malformed: 'InvalidInternetGatewayId.Malformed',
  idFilter: 'internet-gateway-id',
  filters: internetGatewayFilters,
  async fetch(ctx, { ids }) {
    const { vpcs } = await loadTopology(ctx);
    const records = await ctx.records.list(internetGatewayRecords, { ids });
    const vpcIds = new Map<string, string | undefined>(records.map(({ id }) => [id, undefined]));
    for (const { id, internetGatewayId } of vpcs) if (internetGatewayId) vpcIds.set(internetGatewayId, id);
    return [...vpcIds].map(([id, vpcId]) => ({
      id,
      vpcId,
      view: toInternetGatewayView(id, vpcId, ctx.caller.accountId),
    }));
  },
  fetchTagged: (ctx, leads) => fetchWithStoredTags(internetGateways, ctx, leads),
};
