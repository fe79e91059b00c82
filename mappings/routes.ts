import { groupBy } from './group-by.ts';
import { isIpv6 } from './ipv6-ranges.ts';
import type { RouteIntent } from './network-intent.ts';
import type { Route, RouteTable, Subnet, Vpc, VpcState } from './network-model.ts';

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

export const isInterfaceId = (target: string): boolean => target.startsWith('eni-');

/** The routes by which EC2 would send a subnet's IPv4 traffic through an instance. The routers carry none of them. */
export function routesThroughInstances({ vpc, interfaces }: VpcState): string[] {
  const forwarding = new Set(interfaces.filter((nic) => nic.mayForward && nic.attachment).map(({ id }) => id));
  if (forwarding.size === 0) return [];
  return vpc.subnets.flatMap((subnet) => {
    const table = routeTableOf(vpc, subnet);
    return (table ? plainRoutes(vpc, table) : [])
      .filter(({ target }) => forwarding.has(target))
      .map(({ destination, target }) => `from ${subnet.id} to ${destination} through ${target}`);
  });
}
