import type { CreateRouteRequest, DeleteRouteRequest, ReplaceRouteRequest } from '@aws-sdk/client-ec2';
import { contains } from '../../../../mappings/cidr.ts';
import { networkDifferences } from '../../../../mappings/differences/network.ts';
import { Ec2Error, invalidCombination, invalidValue, required } from '../../../../mappings/errors/ec2-error.ts';
import { containsIpv6, isIpv6 } from '../../../../mappings/ipv6-ranges.ts';
import type { Route, RouteTable, Vpc, VpcState } from '../../../../mappings/network-model.ts';
import { cidrsOf } from '../../../../mappings/prefix-lists.ts';
import { isAttached } from '../../../../mappings/routes.ts';
import { parseCidr, parseIpv6Cidr } from '../../../../mappings/traffic.ts';
import { localRangesOf, rangesOf } from '../../../../mappings/vpc-ranges.ts';
import { changeTable, prefixLists, usePrefixList } from '../../../domain/network/index.ts';
import { defineAction } from '../../../engine/action.ts';
import type { Context } from '../../../engine/context.ts';
import { acceptWeaker } from '../../../engine/honoured.ts';
import { canonicalId } from '../../../engine/resource.ts';
import { differentNetworks } from './associations.ts';
import { findTarget, TARGETS } from './targets.ts';

const DESTINATIONS = ['DestinationCidrBlock', 'DestinationIpv6CidrBlock', 'DestinationPrefixListId'] as const;

/** A range, or the id of a prefix list. */
function parseDestination(request: DeleteRouteRequest): string {
  const [name = DESTINATIONS[0], ...others] = DESTINATIONS.filter((each) => request[each]);
  if (others.length > 0) throw invalidCombination(`Give only one of ${DESTINATIONS.join(', ')}.`);
  const text = required(request[name], name);
  if (name === 'DestinationPrefixListId') return canonicalId(prefixLists, text);
  return name === 'DestinationCidrBlock' ? parseCidr(text, name) : parseIpv6Cidr(text, name);
}

const routeExists = (destination: string): Ec2Error =>
  new Ec2Error('RouteAlreadyExists', `The route identified by ${destination} already exists.`);

function refuseLocal(vpc: Vpc, destination: string): void {
  const isLocal = isIpv6(destination)
    ? vpc.ipv6Cidrs?.some((range) => containsIpv6(range, destination))
    : rangesOf(vpc).some((range) => contains(range, destination));
  if (!isLocal) return;
  throw invalidValue('DestinationCidrBlock', destination, `Traffic inside ${vpc.id} always takes the local route.`);
}

const routeTo = (table: RouteTable, destination: string): Route | undefined =>
  table.routes.find((route) => route.destination === destination);

/** Checks the route that a request gives, and hands it to `place`. */
async function putRoute(
  ctx: Context,
  input: CreateRouteRequest | ReplaceRouteRequest,
  place: (table: RouteTable, route: Route, vpc: Vpc) => void,
): Promise<void> {
  const destination = parseDestination(input);
  const target = await findTarget(ctx, input);
  await changeTable(ctx, required(input.RouteTableId, 'RouteTableId'), async (table, { vpc, interfaces }, tx) => {
    const list = input.DestinationPrefixListId ? await usePrefixList(ctx, tx, destination) : undefined;
    const cidrs = list && cidrsOf(list);
    if (list ? list.family === 'IPv6' : isIpv6(destination)) acceptWeaker(ctx, networkDifferences.ipv6);
    else if (input.EgressOnlyInternetGatewayId)
      throw invalidCombination('An egress-only gateway takes only IPv6 destinations.');
    place(table, { destination, target, cidrs }, vpc);
    if (!cidrs) refuseLocal(vpc, destination);
    if (!isAttached(vpc, target) && !interfaces.some(({ id }) => id === target))
      throw differentNetworks(table.id, target);
    return { Return: true };
  });
}

export const createRoute = defineAction('CreateRoute', {
  commands: ['createNetworkACL'],
  accepts: ['RouteTableId', ...DESTINATIONS, ...TARGETS],
  limits:
    'For destinations outside the VPC. An IPv6 route only reads back, and no traffic can be sent through an instance.',
  async run(input, ctx) {
    await putRoute(ctx, input, (table, route, vpc) => {
      const { destination, target } = route;
      const present = routeTo(table, destination);
      if (present ? present.target !== target : localRangesOf(vpc).includes(destination))
        throw routeExists(destination);
      if (!present) table.routes.push(route);
    });
    return { Return: true };
  },
});

export const replaceRoute = defineAction('ReplaceRoute', {
  commands: ['createNetworkACL', 'deleteNetworkACL'],
  accepts: ['RouteTableId', ...DESTINATIONS, ...TARGETS],
  limits: 'The local route cannot be replaced.',
  async run(input, ctx) {
    await putRoute(ctx, input, (table, route, vpc) => {
      const present = routeTo(table, route.destination);
      if (!route.cidrs) refuseLocal(vpc, route.destination);
      if (!present) {
        throw new Ec2Error(
          'InvalidParameterValue',
          `${table.id} has no route to ${route.destination}. Use CreateRoute.`,
        );
      }
      table.routes = table.routes.map((each) => (each === present ? route : each));
    });
    return {};
  },
});

export const deleteRoute = defineAction('DeleteRoute', {
  commands: ['deleteNetworkACL'],
  accepts: ['RouteTableId', ...DESTINATIONS],
  async run(input, ctx) {
    const destination = parseDestination(input);
    const remove = (table: RouteTable, { vpc }: VpcState): object => {
      if (localRangesOf(vpc).includes(destination)) {
        throw new Ec2Error(
          'InvalidParameterValue',
          `cannot remove local route ${destination} in route table ${table.id}`,
        );
      }
      const present = routeTo(table, destination);
      if (!present)
        throw new Ec2Error('InvalidRoute.NotFound', `no route with destination ${destination} in ${table.id}`);
      table.routes = table.routes.filter((route) => route !== present);
      return {};
    };
    return changeTable(ctx, input.RouteTableId, remove, { isTeardown: true });
  },
});
