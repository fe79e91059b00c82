import { overlaps } from '../../../../mappings/cidr.ts';
import { Ec2Error, unsupported } from '../../../../mappings/errors/ec2-error.ts';
import { parseCidr } from '../../../../mappings/traffic.ts';
import type { VpnConnection, VpnGateway } from '../../../../mappings/vpn-gateways.ts';
import {
  changeVpnGateway,
  findRefusal,
  readVpnGateway,
  tunnelsSubject,
  vpnConnections,
  type ChangeOptions,
} from '../../../domain/network/index.ts';
import { defineAction } from '../../../engine/action.ts';
import type { Context } from '../../../engine/context.ts';
import { find, notFound } from '../../../engine/resource.ts';

/** CloudStack's stock limit, which a user cannot read. */
const MAX_ROUTES = 10;

/** Gives the id of the VPC that the connection serves. */
async function changeRoutes(
  ctx: Context,
  connectionId: string,
  edit: (connection: VpnConnection, gateway: VpnGateway) => void,
  options?: ChangeOptions,
): Promise<string | undefined> {
  const { id, gatewayId } = await find(ctx, vpnConnections, connectionId);
  const editRoutes = (gateway: VpnGateway): void => {
    const connection = gateway.connections.find((each) => each.id === id);
    if (!connection) throw notFound(vpnConnections, id);
    edit(connection, gateway);
  };
  await changeVpnGateway(ctx, gatewayId, editRoutes, options);
  return (await readVpnGateway(ctx.records, gatewayId)).vpc?.id;
}

export const createVpnConnectionRoute = defineAction('CreateVpnConnectionRoute', {
  commands: ['createVpnConnection', 'updateVpnCustomerGateway', 'createVpnGateway'],
  accepts: ['VpnConnectionId', 'DestinationCidrBlock'],
  limits: "Ten at most, overlapping neither the VPC nor the gateway's other routes. A change resets the tunnel.",
  async run({ VpnConnectionId, DestinationCidrBlock }, ctx) {
    const cidr = parseCidr(DestinationCidrBlock, 'DestinationCidrBlock');
    const add = ({ id, routes }: VpnConnection, { connections }: VpnGateway): void => {
      if (routes.includes(cidr)) return;
      const rival = connections.flatMap((each) => each.routes).find((route) => overlaps(route, cidr));
      if (rival) throw unsupported(`CloudStack refuses a DestinationCidrBlock that overlaps the route to ${rival}.`);
      if (routes.length >= MAX_ROUTES) throw new Ec2Error('RouteLimitExceeded', `${id} has ${MAX_ROUTES} routes.`);
      routes.push(cidr);
    };
    const vpcId = await changeRoutes(ctx, VpnConnectionId, add, { onlyOpens: true });
    const refused = vpcId === undefined ? undefined : await findRefusal(ctx, tunnelsSubject(vpcId));
    if (!refused) return {};
    const takeBack = (connection: VpnConnection): void => {
      connection.routes = connection.routes.filter((route) => route !== cidr);
    };
    await changeRoutes(ctx, VpnConnectionId, takeBack, { isTeardown: true, onlyOpens: true });
    throw refused;
  },
});

export const deleteVpnConnectionRoute = defineAction('DeleteVpnConnectionRoute', {
  commands: ['updateVpnCustomerGateway', 'deleteVpnConnection', 'deleteVpnGateway'],
  accepts: ['VpnConnectionId', 'DestinationCidrBlock'],
  async run({ VpnConnectionId, DestinationCidrBlock }, ctx) {
    const cidr = parseCidr(DestinationCidrBlock, 'DestinationCidrBlock');
    const remove = (connection: VpnConnection): void => {
      if (!connection.routes.includes(cidr))
        throw new Ec2Error('InvalidRoute.NotFound', `${connection.id} has no route to ${cidr}.`);
      connection.routes = connection.routes.filter((route) => route !== cidr);
    };
    await changeRoutes(ctx, VpnConnectionId, remove, { isTeardown: true });
    return {};
  },
});
