import type { VpnConnection } from '@aws-sdk/client-ec2';
import { Ec2Error, required, unsupported } from '../../../../mappings/errors/ec2-error.ts';
import { randomId } from '../../../../mappings/ids.ts';
import { EVERYWHERE } from '../../../../mappings/network-defaults.ts';
import { checkQuota } from '../../../../mappings/quotas.ts';
import { ESP_LIFETIME, IKE_LIFETIME, toVpnConnectionView } from '../../../../mappings/vpn-connections.ts';
import { VPN_TYPE, type CustomerGateway, type VpnGateway } from '../../../../mappings/vpn-gateways.ts';
import {
  awaitTunnels,
  changeVpnGateway,
  customerGatewayRecords,
  customerGateways,
  depositKey,
  holdingKey,
  newKey,
  readVpnGateway,
  requestedKey,
  showAsDeleted,
  vpnConnections,
  vpnGateways,
  withDeleted,
  type VpnGatewayResource,
} from '../../../domain/network/index.ts';
import { defineAction } from '../../../engine/action.ts';
import type { Context } from '../../../engine/context.ts';
import { describe } from '../../../engine/describe.ts';
import { tryAgain } from '../../../engine/errors.ts';
import { find, load, notFound } from '../../../engine/resource.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import type { Output } from '../../../protocol/shapes.ts';

async function connect(
  ctx: Context,
  gateway: VpnGatewayResource,
  customer: CustomerGateway,
  key?: string,
): Promise<VpnConnection> {
  const twin = (await load(ctx, vpnConnections)).find(
    ({ gatewayId, view }) =>
      gatewayId === gateway.id && view.CustomerGatewayId === customer.id && view.State === 'available',
  );
  if (twin) {
    // As on EC2, asking again finds the connection that was made before.
    if (key === undefined || key === twin.view.Options?.TunnelOptions?.[0]?.PreSharedKey) return twin.view;
    throw new Ec2Error('InvalidParameterValue', `${twin.id} already joins these gateways, with another PreSharedKey.`);
  }
  const id = randomId('vpn');
  await depositKey(ctx, { name: id, gateway: customer.ip, ipsecpsk: key ?? newKey() });
  // The stored answer has only the id, since the whole one holds the key.
  const add = async ({ connections }: VpnGateway, tx: Transaction): Promise<Output<'CreateVpnConnection'>> => {
    if (!(await tx.records.get(customerGatewayRecords, customer.id))) throw notFound(customerGateways, customer.id);
    const isKnown = (each: { id: string }): boolean =>
      gateway.record.connections.some((earlier) => earlier.id === each.id);
    if (connections.some((each) => each.customerGatewayId === customer.id && !isKnown(each))) {
      throw tryAgain('Another request has just joined these gateways.');
    }
    checkQuota(tx.settings.quotas, 'vpnConnections', connections.length);
    connections.push({ id, customerGatewayId: customer.id, routes: [] });
    await tx.tags.onCreate(vpnConnections, { id });
    return { VpnConnection: { VpnConnectionId: id } };
  };
  await changeVpnGateway(ctx, gateway.id, add, { onlyOpens: true });
  if (gateway.vpc) await awaitTunnels(ctx, gateway.vpc.id);
  return (await find(ctx, vpnConnections, id)).view;
}

export const createVpnConnection = defineAction('CreateVpnConnection', {
  commands: ['createVpnCustomerGateway'],
  accepts: ['CustomerGatewayId', 'VpnGatewayId', 'Options.StaticRoutesOnly', 'Options.TunnelOptions.PreSharedKey'],
  only: {
    Type: [VPN_TYPE],
    PreSharedKeyStorage: ['Standard'],
    'Options.LocalIpv4NetworkCidr': [EVERYWHERE],
    'Options.RemoteIpv4NetworkCidr': [EVERYWHERE],
    'Options.OutsideIpAddressType': ['PublicIpv4'],
    'Options.TunnelInsideIpVersion': ['ipv4'],
    'Options.TunnelOptions.Phase1LifetimeSeconds': [IKE_LIFETIME],
    'Options.TunnelOptions.Phase2LifetimeSeconds': [ESP_LIFETIME],
  },
  tags: ['vpn-connection'],
  limits: 'Static routes only. One policy-based tunnel, with AES-256, SHA-256 and DH group 14.',
  async run({ CustomerGatewayId, VpnGatewayId, Options }, ctx) {
    if (!Options?.StaticRoutesOnly) throw unsupported("CloudStack's VPN has no BGP. Set Options.StaticRoutesOnly.");
    const key = requestedKey(Options.TunnelOptions);
    const gatewayId = required(VpnGatewayId, 'VpnGatewayId');
    const { record } = await find(ctx, customerGateways, CustomerGatewayId);
    return { VpnConnection: await connect(ctx, await find(ctx, vpnGateways, gatewayId), record, key) };
  },
});

export const describeVpnConnections = defineAction('DescribeVpnConnections', {
  commands: ['listVpnConnections', 'listVpnCustomerGateways', 'listPublicIpAddresses'],
  accepts: ['Filters', 'VpnConnectionIds'],
  limits: 'The configuration lists the one tunnel twice. Connections that were made in CloudStack are not shown.',
  run: async (input, ctx) => ({
    VpnConnections: (await describe(ctx, withDeleted(vpnConnections), input, { ids: input.VpnConnectionIds })).views,
  }),
});

export const deleteVpnConnection = defineAction('DeleteVpnConnection', {
  commands: ['deleteVpnConnection', 'deleteVpnCustomerGateway', 'deleteVpnGateway'],
  accepts: ['VpnConnectionId'],
  async run({ VpnConnectionId }, ctx) {
    const { id, gatewayId, view } = await find(ctx, vpnConnections, VpnConnectionId);
    const bare = { id, customerGatewayId: view.CustomerGatewayId ?? '', routes: [] };
    const remove = async (gateway: VpnGateway, tx: Transaction): Promise<object> => {
      gateway.connections = gateway.connections.filter((connection) => connection.id !== id);
      const { vpc } = await readVpnGateway(tx.records, gatewayId);
      tx.workflows.start(holdingKey, { state: { connectionId: id, vpcId: vpc?.id }, resource: id, isAwaited: true });
      showAsDeleted(tx, id, toVpnConnectionView(bare, gatewayId, { peer: undefined, address: undefined }, undefined));
      return {};
    };
    return changeVpnGateway(ctx, gatewayId, remove, { isTeardown: true });
  },
});
