import type { CreateRouteRequest, ReplaceRouteRequest } from '@aws-sdk/client-ec2';
import { contains } from '../../../../mappings/cidr.ts';
import { Ec2Error, invalidValue, required } from '../../../../mappings/errors/ec2-error.ts';
import type { Route, RouteTable, Vpc, VpcState } from '../../../../mappings/network-model.ts';
import { viaOf } from '../../../../mappings/routes.ts';
import { parseCidr } from '../../../../mappings/traffic.ts';
import { rangesOf } from '../../../../mappings/vpcs.ts';
import { changeTable } from '../../../domain/network/index.ts';
import { defineAction } from '../../../engine/action.ts';
import type { Context } from '../../../engine/context.ts';
import { differentNetworks } from './associations.ts';
import { findTarget, TARGETS } from './targets.ts';

const DESTINATION = 'DestinationCidrBlock';

const parseDestination = (text: string | undefined): string => parseCidr(required(text, DESTINATION), DESTINATION);

function refuseLocal(vpc: Vpc, destination: string): void {
  if (!rangesOf(vpc).some((range) => contains(range, destination))) return;
  throw invalidValue(DESTINATION, destination, `Traffic inside ${vpc.id} always takes the local route.`);
}

const routeTo = (table: RouteTable, destination: string): Route | undefined =>
  table.routes.find((route) => route.destination === destination);

/** Checks the route that a request gives, and hands it to `place` with the table's present one for that destination. */
async function putRoute(
  ctx: Context,
  input: CreateRouteRequest | ReplaceRouteRequest,
  place: (table: RouteTable, route: Route, present: Route | undefined) => void,
): Promise<void> {
  const destination = parseDestination(input.DestinationCidrBlock);
  const target = await findTarget(ctx, input);
  await changeTable(ctx, required(input.RouteTableId, 'RouteTableId'), (table, { vpc }) => {
    refuseLocal(vpc, destination);
    if (viaOf(vpc, target) === 'blackhole') throw differentNetworks(table.id, target);
    place(table, { destination, target }, routeTo(table, destination));
    return { Return: true };
  });
}

export const createRoute = defineAction('CreateRoute', {
  commands: ['createNetworkACL'],
  accepts: ['RouteTableId', DESTINATION, ...TARGETS],
  limits: 'To an internet, NAT or VPN gateway, and for IPv4 destinations outside the VPC.',
  async run(input, ctx) {
    await putRoute(ctx, input, (table, route, present) => {
      if (present && present.target !== route.target) {
        throw new Ec2Error('RouteAlreadyExists', `The route identified by ${route.destination} already exists.`);
      }
      if (!present) table.routes.push(route);
    });
    return { Return: true };
  },
});

export const replaceRoute = defineAction('ReplaceRoute', {
  commands: ['createNetworkACL', 'deleteNetworkACL'],
  accepts: ['RouteTableId', DESTINATION, ...TARGETS],
  limits: 'The local route cannot be replaced.',
  async run(input, ctx) {
    await putRoute(ctx, input, (table, route, present) => {
      if (!present)
        throw invalidValue(DESTINATION, route.destination, `${table.id} has no such route. Use CreateRoute.`);
      table.routes = table.routes.map((each) => (each === present ? route : each));
    });
    return {};
  },
});

export const deleteRoute = defineAction('DeleteRoute', {
  commands: ['deleteNetworkACL'],
  accepts: ['RouteTableId', DESTINATION],
  async run(input, ctx) {
    const destination = parseDestination(input.DestinationCidrBlock);
    const remove = (table: RouteTable, { vpc }: VpcState): void => {
      const present = routeTo(table, destination);
      if (!present) {
        if (rangesOf(vpc).includes(destination)) refuseLocal(vpc, destination);
        throw new Ec2Error('InvalidRoute.NotFound', `no route with destination ${destination} in ${table.id}`);
      }
      table.routes = table.routes.filter((route) => route !== present);
    };
    await changeTable(ctx, input.RouteTableId, remove, { isTeardown: true });
    return {};
  },
});
