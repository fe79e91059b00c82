import { groupBy } from './group-by.ts';
import { isIpv6 } from './ipv6-ranges.ts';
import type { RouteIntent } from './network-intent.ts';
import type { Route, RouteTable, Subnet, Vpc } from './network-model.ts';

export const routeTableOf = (vpc: Vpc, subnet: Subnet): RouteTable | undefined =>
  vpc.routeTables.find(({ id, mainAssociationId }) =>
    subnet.routeTable ? id === subnet.routeTable.id : mainAssociationId,
  );

export function viaOf(vpc: Vpc, target: string): RouteIntent['via'] {
  if (target === vpc.internetGatewayId) return 'internet';
  if (vpc.natGateways?.some(({ id }) => id === target)) return 'nat';
  if (target === vpc.vpnGatewayId) return 'vpn';
  return 'blackhole';
}

export const isAttached = (vpc: Vpc, target: string): boolean =>
  target === vpc.egressOnlyGatewayId || viaOf(vpc, target) !== 'blackhole';

export const vpnRoutesOf = ({ vpnConnections = [] }: Vpc): string[] => vpnConnections.flatMap(({ routes }) => routes);

/** What a table learns from the VPN gateway. Its own route to the same destination wins. */
export function propagatedRoutes(vpc: Vpc, { routes, propagatingGatewayId: target }: RouteTable): Route[] {
  if (target === undefined || target !== vpc.vpnGatewayId) return [];
  return vpnRoutesOf(vpc)
    .filter((destination) => !routes.some((route) => route.destination === destination))
    .map((destination) => ({ destination, target }));
}

/** A table's IPv4 routes, with one for each entry of a prefix list. Of two to the same range, the earlier here wins. */
export function plainRoutes(vpc: Vpc, table: RouteTable): Route[] {
  const listed = table.routes.flatMap(({ cidrs = [], target }) =>
    cidrs.map((destination) => ({ destination, target })),
  );
  const all = [...table.routes.filter(({ cidrs }) => !cidrs), ...listed, ...propagatedRoutes(vpc, table)];
  const ipv4 = all.filter(({ destination }) => !isIpv6(destination));
  return Array.from(groupBy(ipv4, ({ destination }) => destination).values(), ([first]) => first);
}
