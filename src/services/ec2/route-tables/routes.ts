import type { CreateRouteRequest, DeleteRouteRequest, ReplaceRouteRequest } from '@aws-sdk/client-ec2';
import { contains } from '../../../../mappings/cidr.ts';
import {
  Ec2Error,
  invalidCombination,
  invalidValue,
  required,
  unsupported,
} from '../../../../mappings/errors/ec2-error.ts';
import type { Route, RouteTable, Vpc, VpcState } from '../../../../mappings/network-model.ts';
import { cidrsOf } from '../../../../mappings/prefix-lists.ts';
import { viaOf } from '../../../../mappings/routes.ts';
import { parseCidr } from '../../../../mappings/traffic.ts';
import { rangesOf } from '../../../../mappings/vpc-ranges.ts';
import { changeTable, prefixLists, usePrefixList } from '../../../domain/network/index.ts';
import { defineAction } from '../../../engine/action.ts';
import type { Context } from '../../../engine/context.ts';
import { canonicalId } from '../../../engine/resource.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import { differentNetworks } from './associations.ts';
import { findTarget, TARGETS } from './targets.ts';

const DESTINATIONS = ['DestinationCidrBlock', 'DestinationPrefixListId'] as const;

/** A range, or the id of a prefix list. */
function parseDestination({ DestinationCidrBlock, DestinationPrefixListId }: DeleteRouteRequest): string {
  if (DestinationCidrBlock && DestinationPrefixListId)
    throw invalidCombination(`Give one of ${DESTINATIONS.join(' and ')}.`);
  if (DestinationPrefixListId) return canonicalId(prefixLists, DestinationPrefixListId);
  return parseCidr(required(DestinationCidrBlock, 'DestinationCidrBlock'), 'DestinationCidrBlock');
}

const routeExists = (destination: string): Ec2Error =>
  new Ec2Error('RouteAlreadyExists', `The route identified by ${destination} already exists.`);

function refuseLocal(vpc: Vpc, destination: string): void {
  if (!rangesOf(vpc).some((range) => contains(range, destination))) return;
  throw invalidValue('DestinationCidrBlock', destination, `Traffic inside ${vpc.id} always takes the local route.`);
}

async function rangesOfList(ctx: Context, tx: Transaction, id: string): Promise<string[]> {
  const list = await usePrefixList(ctx, tx, id);
  if (list.family === 'IPv4') return cidrsOf(list);
  throw unsupported('DestinationPrefixListId must be an IPv4 list, since a VPC has no IPv6 here.');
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
  await changeTable(ctx, required(input.RouteTableId, 'RouteTableId'), async (table, { vpc }, tx) => {
    const cidrs = input.DestinationPrefixListId ? await rangesOfList(ctx, tx, destination) : undefined;
    place(table, { destination, target, cidrs }, vpc);
    if (!cidrs) refuseLocal(vpc, destination);
    if (viaOf(vpc, target) === 'blackhole') throw differentNetworks(table.id, target);
    return { Return: true };
  });
}

export const createRoute = defineAction('CreateRoute', {
  commands: ['createNetworkACL'],
  accepts: ['RouteTableId', ...DESTINATIONS, ...TARGETS],
  limits: 'To an internet, NAT or VPN gateway, and for IPv4 destinations outside the VPC.',
  async run(input, ctx) {
    await putRoute(ctx, input, (table, route, vpc) => {
      const { destination, target } = route;
      const present = routeTo(table, destination);
      if (present ? present.target !== target : rangesOf(vpc).includes(destination)) throw routeExists(destination);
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
      if (rangesOf(vpc).includes(destination)) {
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
