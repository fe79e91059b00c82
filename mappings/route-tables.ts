import type { Route as RouteView, RouteTable as RouteTableView, RouteTableAssociation } from '@aws-sdk/client-ec2';
import type { StaticRoute } from '../src/cloudstack/commands/routing.ts';
import type { Filters } from './filters.ts';
import { idFromUuid } from './ids.ts';
import { isIpv6 } from './ipv6-ranges.ts';
import type { Interface, Route, RouteTable, Vpc } from './network-model.ts';
import { isAttached, isInterfaceId, propagatedRoutes } from './routes.ts';
import { localRangesOf } from './vpc-ranges.ts';

export const ASSOCIATED = { State: 'associated' } as const;

function destinationOf({ destination, cidrs }: Omit<Route, 'target'>): RouteView {
  if (cidrs) return { DestinationPrefixListId: destination };
  return isIpv6(destination) ? { DestinationIpv6CidrBlock: destination } : { DestinationCidrBlock: destination };
}

function targetOf({ target }: Route): RouteView {
  if (isInterfaceId(target)) return { NetworkInterfaceId: target };
  if (target.startsWith('eigw-')) return { EgressOnlyInternetGatewayId: target };
  return target.startsWith('nat-') ? { NatGatewayId: target } : { GatewayId: target };
}

const toRouteView = (vpc: Vpc, route: Route): RouteView => ({
  ...destinationOf(route),
  ...targetOf(route),
  Origin: 'CreateRoute',
  State: isAttached(vpc, route.target) ? 'active' : 'blackhole',
});

/** A route to an interface is a blackhole until that is attached. */
function withInstance(route: RouteView, targets: readonly Interface[], ownerId: string): RouteView {
  const { vmUuid } = targets.find(({ id }) => id === route.NetworkInterfaceId)?.attachment ?? {};
  if (vmUuid === undefined) return route;
  return { ...route, InstanceId: idFromUuid('i', vmUuid), InstanceOwnerId: ownerId, State: 'active' };
}

/** `nic` has the next hop's address. A private gateway has no counterpart in EC2, so its routes name no target. */
export const toStaticRouteView = ({ cidr, nexthop }: StaticRoute, nic: Interface | undefined): RouteView => ({
  DestinationCidrBlock: cidr,
  NetworkInterfaceId: nic?.id,
  InstanceId: nic?.attachment?.vmUuid && idFromUuid('i', nic.attachment.vmUuid),
  Origin: 'CreateRoute',
  State: nexthop && !nic ? 'blackhole' : 'active',
});

const localRoute = (destination: string): RouteView => ({
  ...destinationOf({ destination }),
  GatewayId: 'local',
  Origin: 'CreateRouteTable',
  State: 'active',
});

/** A subnet that merely follows the main table is not listed. */
export function associationsOf({ subnets }: Vpc, { id, mainAssociationId }: RouteTable): RouteTableAssociation[] {
  const explicit = subnets.flatMap(({ id: SubnetId, routeTable }) =>
    routeTable?.id === id ? [{ RouteTableAssociationId: routeTable.associationId, SubnetId, Main: false }] : [],
  );
  const main = mainAssociationId ? [{ RouteTableAssociationId: mainAssociationId, Main: true }] : [];
  return [...main, ...explicit].map((each) => ({ ...each, RouteTableId: id, AssociationState: ASSOCIATED }));
}

export const toRouteTableView = (
  vpc: Vpc,
  table: RouteTable,
  ownerId: string,
  staticRoutes: RouteView[] = [],
  targets: readonly Interface[] = [],
): RouteTableView => ({
  RouteTableId: table.id,
  VpcId: vpc.id,
  OwnerId: ownerId,
  Associations: associationsOf(vpc, table),
  PropagatingVgws: table.propagatingGatewayId ? [{ GatewayId: table.propagatingGatewayId }] : [],
  Routes: [
    ...localRangesOf(vpc).map(localRoute),
    ...staticRoutes,
    ...table.routes.map((route) => withInstance(toRouteView(vpc, route), targets, ownerId)),
    ...propagatedRoutes(vpc, table).map((route): RouteView => ({
      ...toRouteView(vpc, route),
      Origin: 'EnableVgwRoutePropagation',
    })),
  ],
});

export const routeTableFilters: Filters<RouteTableView> = {
  'association.gateway-id': 'Associations.GatewayId',
  'association.main': 'Associations.Main',
  'association.route-table-association-id': 'Associations.RouteTableAssociationId',
  'association.route-table-id': 'Associations.RouteTableId',
  'association.subnet-id': 'Associations.SubnetId',
  'owner-id': 'OwnerId',
  'route-table-id': 'RouteTableId',
  'route.destination-cidr-block': 'Routes.DestinationCidrBlock',
  'route.destination-ipv6-cidr-block': 'Routes.DestinationIpv6CidrBlock',
  'route.destination-prefix-list-id': 'Routes.DestinationPrefixListId',
  'route.egress-only-internet-gateway-id': 'Routes.EgressOnlyInternetGatewayId',
  'route.gateway-id': 'Routes.GatewayId',
  'route.instance-id': 'Routes.InstanceId',
  'route.nat-gateway-id': 'Routes.NatGatewayId',
  'route.origin': 'Routes.Origin',
  'route.state': 'Routes.State',
  'route.transit-gateway-id': 'Routes.TransitGatewayId',
  'route.vpc-peering-connection-id': 'Routes.VpcPeeringConnectionId',
  'vpc-id': 'VpcId',
};
