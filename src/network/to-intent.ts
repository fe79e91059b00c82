import type { Intent, RouteIntent, SubnetIntent } from './intent.ts';
import { isRouted, type Route, type RouteTable, type Subnet, type Vpc, type VpcState } from './model.ts';

export const routeTableOf = (vpc: Vpc, subnet: Subnet): RouteTable | undefined =>
  vpc.routeTables.find(({ id, mainAssociationId }) =>
    subnet.routeTable ? id === subnet.routeTable.id : mainAssociationId,
  );

export function viaOf(vpc: Vpc, target: string): RouteIntent['via'] {
  if (target === vpc.internetGatewayId) return 'internet';
  if (target === vpc.natGateway?.id) return 'nat';
  if (target === vpc.vpnGatewayId) return 'vpn';
  return 'blackhole';
}

/** What a table learns from the VPN gateway. Its own route to the same destination wins. */
export function propagatedRoutes(vpc: Vpc, { routes, propagatingGatewayId: target }: RouteTable): Route[] {
  if (target === undefined || target !== vpc.vpnGatewayId) return [];
  return (vpc.vpnRoutes ?? [])
    .filter(({ destination }) => !routes.some((route) => route.destination === destination))
    .map(({ destination }) => ({ destination, target }));
}

function routesOf(vpc: Vpc, subnet: Subnet): Route[] {
  const table = routeTableOf(vpc, subnet);
  return table ? [...table.routes, ...propagatedRoutes(vpc, table)] : [];
}

/** The routes and ACL that apply to a subnet. */
export const policyOf = (vpc: Vpc, subnet: Subnet): Pick<SubnetIntent, 'routes' | 'acl'> => ({
  routes: routesOf(vpc, subnet).map(({ destination, target }) => ({
    destination,
    via: viaOf(vpc, target),
  })),
  acl: vpc.acls.find(({ id }) => id === subnet.acl.id)?.entries ?? [],
});

/** What the routers have to enforce. An interface without an instance sends and receives nothing. */
export function toIntent({ vpc, groups, interfaces }: VpcState): Intent {
  return {
    ...(vpc.cidr !== undefined && { cidr: vpc.cidr }),
    subnets: vpc.subnets
      .filter(isRouted)
      .filter(({ uuid }) => uuid !== undefined)
      .map((subnet) => ({ id: subnet.id, cidr: subnet.cidr, kind: subnet.kind, ...policyOf(vpc, subnet) })),
    groups,
    interfaces: interfaces
      .filter(({ attachment }) => attachment)
      .map(({ id, subnetId, groups: memberships, addresses, wantsPublicIp }) => ({
        ...{ id, subnetId },
        groupIds: memberships.map((group) => group.id),
        addresses: addresses.map((address, index) => ({
          ip: address.ip,
          public: address.public !== undefined || (index === 0 && wantsPublicIp),
        })),
      })),
  };
}
