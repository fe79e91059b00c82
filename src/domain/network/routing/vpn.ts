import type * as Ec2 from '@aws-sdk/client-ec2';
import { z } from 'zod';
import type { Vpc } from '../../../../mappings/network-model.ts';
import { toVpnConnectionView, vpnConnectionFilters } from '../../../../mappings/vpn-connections.ts';
import {
  customerGatewayFilters,
  toCustomerGatewayView,
  toVpnGatewayView,
  vpnGatewayFilters,
  type CustomerGateway,
  type VpnGateway,
} from '../../../../mappings/vpn-gateways.ts';
import type { Resource, ResourceKind } from '../../../engine/resource.ts';
import { fetchWithStoredTags } from '../../../engine/tagged.ts';
import { vpnConfiguration } from '../../../protocol/vpn-configuration.ts';
import type { RecordKind, Records } from '../../../store/records.ts';
import { listOwnAddresses } from '../addresses/public-addresses.ts';
import { vpcRecords } from '../state/records.ts';

export const customerGatewayRecords: RecordKind<CustomerGateway> = {
  name: 'customer-gateway',
  schema: z.object({ id: z.string(), ip: z.string(), asn: z.number() }),
};
export const vpnGatewayRecords: RecordKind<VpnGateway> = {
  name: 'vpn-gateway',
  schema: z.object({
    id: z.string(),
    asn: z.number(),
    connections: z.array(z.object({ id: z.string(), customerGatewayId: z.string(), routes: z.array(z.string()) })),
  }),
};

export const customerGateways: ResourceKind<Resource<Ec2.CustomerGateway> & { record: CustomerGateway }> = {
  type: 'customer-gateway',
  prefix: 'cgw',
  noun: 'customerGateway ID',
  notFound: 'InvalidCustomerGatewayID.NotFound',
  malformed: 'InvalidCustomerGatewayId.Malformed',
  idFilter: 'customer-gateway-id',
  filters: customerGatewayFilters,
  async fetch(ctx, { ids }) {
    const records = await ctx.records.list(customerGatewayRecords, { ids });
    return records.map((record) => ({ id: record.id, record, view: toCustomerGatewayView(record) }));
  },
};

export interface VpnGatewayResource extends Resource<Ec2.VpnGateway> {
  record: VpnGateway;
  vpc: Vpc | undefined;
}

export async function listVpnGateways(records: Records, ids?: readonly string[]): Promise<VpnGatewayResource[]> {
  const [gateways, vpcs] = await Promise.all([records.list(vpnGatewayRecords, { ids }), records.list(vpcRecords)]);
  const vpcsByGateway = new Map(vpcs.map((vpc) => [vpc.vpnGatewayId, vpc]));
  return gateways.map((record) => {
    const vpc = vpcsByGateway.get(record.id);
    return { id: record.id, record, vpc, view: toVpnGatewayView(record, vpc?.id) };
  });
}

export const vpnGateways: ResourceKind<VpnGatewayResource> = {
  type: 'vpn-gateway',
  prefix: 'vgw',
  noun: 'vpnGateway ID',
  notFound: 'InvalidVpnGatewayID.NotFound',
  malformed: 'InvalidVpnGatewayID.NotFound',
  idFilter: 'vpn-gateway-id',
  filters: vpnGatewayFilters,
  fetch: (ctx, { ids }) => listVpnGateways(ctx.records, ids),
  fetchTagged: (ctx, leads) => fetchWithStoredTags(vpnGateways, ctx, leads),
};

export const vpnConnections: ResourceKind<Resource<Ec2.VpnConnection> & { gatewayId: string }> = {
  type: 'vpn-connection',
  prefix: 'vpn',
  noun: 'vpnConnection ID',
  notFound: 'InvalidVpnConnectionID.NotFound',
  malformed: 'InvalidVpnConnectionID.NotFound',
  idFilter: 'vpn-connection-id',
  filters: vpnConnectionFilters,
  async fetch(ctx) {
    const gateways = (await listVpnGateways(ctx.records)).filter(({ record }) => record.connections.length > 0);
    if (gateways.length === 0) return [];
    const [peerRows, tunnelRows, addressRows] = await Promise.all([
      ctx.cloud.list('listVpnCustomerGateways'),
      ctx.cloud.list('listVpnConnections'),
      listOwnAddresses(ctx),
    ]);
    const peers = new Map(peerRows.map((row) => [row.name, row]));
    const states = new Map(tunnelRows.map((row) => [row.s2scustomergatewayid, row.state]));
    const sourceNats = new Map(addressRows.filter((row) => row.issourcenat).map((row) => [row.vpcid, row.ipaddress]));
    return gateways.flatMap(({ id: gatewayId, record, vpc }) =>
      record.connections.map((connection) => {
        const peer = peers.get(connection.id);
        const tunnel = {
          peer,
          state: peer && states.get(peer.id),
          address: vpc?.cloud && sourceNats.get(vpc.cloud.uuid),
        };
        const configuration = peer && vpnConfiguration(connection, gatewayId, peer, tunnel.address);
        return {
          id: connection.id,
          gatewayId,
          view: toVpnConnectionView(connection, gatewayId, tunnel, configuration),
        };
      }),
    );
  },
  fetchTagged: (ctx, leads) => fetchWithStoredTags(vpnConnections, ctx, leads),
};
