import type { Route as RouteView, RouteTable as RouteTableView, RouteTableAssociation } from '@aws-sdk/client-ec2';
import type { StaticRoute } from '../src/cloudstack/commands/routing.ts';
import type { Filters } from './filters.ts';
import { idFromUuid } from './ids.ts';
import type { Interface, Route, RouteTable, Vpc } from './network-model.ts';
import { propagatedRoutes, viaOf } from './routes.ts';
import { rangesOf } from './vpc-ranges.ts';

export const ASSOCIATED = { State: 'associated' } as const;

const toRouteView = (vpc: Vpc, { destination, target, cidrs }: Route): RouteView => ({
  ...(cidrs ? { DestinationPrefixListId: destination } : { DestinationCidrBlock: destination }),
  ...(target.startsWith('nat-') ? { NatGatewayId: target } : { GatewayId: target }),
  Origin: 'CreateRoute',
  State: viaOf(vpc, target) === 'blackhole' ? 'blackhole' : 'active',
});

/** `nic` has the next hop's address. A private gateway has no counterpart in EC2, so its routes name no target. */
export const toStaticRouteView = ({ cidr, nexthop }: StaticRoute, nic: Interface | undefined): RouteView => ({
  DestinationCidrBlock: cidr,
  NetworkInterfaceId: nic?.id,
  InstanceId: nic?.attachment?.vmUuid && idFromUuid('i', nic.attachment.vmUuid),
  Origin: 'CreateRoute',
  State: nexthop && !nic ? 'blackhole' : 'active',
});

const localRoute = (cidr: string): RouteView => ({
  DestinationCidrBlock: cidr,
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
): RouteTableView => ({
  RouteTableId: table.id,
  VpcId: vpc.id,
  OwnerId: ownerId,
  Associations: associationsOf(vpc, table),
  PropagatingVgws: table.propagatingGatewayId ? [{ GatewayId: table.propagatingGatewayId }] : [],
  Routes: [
    ...rangesOf(vpc).map(localRoute),
    ...staticRoutes,
    ...table.routes.map((route) => toRouteView(vpc, route)),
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
