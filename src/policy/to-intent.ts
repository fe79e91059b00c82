import { plainRules } from '../../mappings/group-rules.ts';
import { withIpv4 } from '../../mappings/ipv6-ranges.ts';
import type { AddressFilter, Intent, RouteIntent, SubnetIntent } from '../../mappings/network-intent.ts';
import {
  isRouted,
  type PublicAccessBlock,
  type Subnet,
  type Vpc,
  type VpcState,
} from '../../mappings/network-model.ts';
import { publicAccessOf } from '../../mappings/public-access.ts';
import { plainRoutes, routeTableOf, viaOf, vpnRoutesOf } from '../../mappings/routes.ts';
import { reachOf } from './ec2/routes.ts';
import { fromCidrs, includes, intersect, toCidrs } from './sets/ranges.ts';

function routesOf(vpc: Vpc, subnet: Subnet | undefined): RouteIntent[] {
  const table = subnet && routeTableOf(vpc, subnet);
  const routes = table ? plainRoutes(vpc, table) : [];
  return routes.map(({ destination, target }) => ({ destination, via: viaOf(vpc, target) }));
}

/**
 * A NAT gateway leads only where its own subnet reaches the Internet, and a VPN gateway only to its connections'
 * routes. The router would send the rest out through its source NAT, so it becomes a blackhole.
 */
function withinOnwardReach(
  vpc: Vpc,
  routes: RouteIntent[],
  targets: string[],
  block?: PublicAccessBlock,
): RouteIntent[] {
  const { natGateways = [] } = vpc;
  const natSubnets = vpc.subnets.filter(({ id }) => natGateways.some(({ subnetId }) => subnetId === id));
  const used = new Set(targets);
  const inUse = natSubnets.filter(({ id }) => natGateways.some((nat) => nat.subnetId === id && used.has(nat.id)));
  const [nat = [], ...otherNats] = inUse.map((subnet) =>
    publicAccessOf(vpc, subnet.id, block) === 'closed' ? [] : reachOf(routesOf(vpc, subnet), []).internet,
  );
  const onward = { nat: otherNats.reduce((all, one) => intersect(all, one), nat), vpn: fromCidrs(vpnRoutesOf(vpc)) };
  const reach = reachOf(routes, []);
  return routes.flatMap(({ destination, via }): RouteIntent[] => {
    if (via !== 'nat' && via !== 'vpn') return [{ destination, via }];
    const carried = intersect(fromCidrs([destination]), via === 'nat' ? reach.nat : reach.private);
    if (includes(onward[via], carried)) return [{ destination, via }];
    const parts = toCidrs(intersect(carried, onward[via])).map((part) => ({ destination: part, via }));
    return [...parts, { destination, via: 'blackhole' }];
  });
}

/** The routes and ACL that apply to a subnet. */
export function policyOf(vpc: Vpc, subnet: Subnet, block?: PublicAccessBlock): Pick<SubnetIntent, 'routes' | 'acl'> {
  const isBlocked = publicAccessOf(vpc, subnet.id, block) !== 'open';
  const routes = routesOf(vpc, subnet).map((route): RouteIntent =>
    isBlocked && route.via === 'internet' ? { ...route, via: 'blackhole' } : route,
  );
  const targets = routeTableOf(vpc, subnet)?.routes.map(({ target }) => target) ?? [];
  return {
    routes: withinOnwardReach(vpc, routes, targets, block),
    acl: vpc.acls.find(({ id }) => id === subnet.acl.id)?.entries ?? [],
  };
}

/** What only CloudStack can tell. */
export interface CloudFacts {
  addressFilterOf?: (subnet: Subnet) => AddressFilter | undefined;
  natAddress?: string | undefined;
}

/** What the routers have to enforce. An interface without an instance sends and receives nothing. */
export function toIntent(
  { vpc, groups, interfaces, publicAccessBlock }: VpcState,
  { addressFilterOf, natAddress }: CloudFacts = {},
): Intent {
  return {
    ...(vpc.cidr !== undefined && { cidr: vpc.cidr, secondaryCidrs: vpc.secondaryCidrs }),
    natAddress,
    subnets: withIpv4(vpc.subnets)
      .filter(isRouted)
      .map((subnet) => ({
        id: subnet.id,
        cidr: subnet.cidr,
        kind: subnet.kind,
        addressFilter: addressFilterOf?.(subnet),
        ...policyOf(vpc, subnet, publicAccessBlock),
      })),
    groups: groups.map(({ id, name, rules }) => ({ id, name, rules: plainRules(rules) })),
    interfaces: interfaces
      .filter(({ attachment }) => attachment)
      .map(({ id, subnetId, groups: memberships, addresses, wantsPublicIp }) => ({
        id,
        subnetId,
        groupIds: memberships.map((group) => group.id),
        addresses: addresses.map((address, index) => ({
          ip: address.ip,
          public: address.public !== undefined || (index === 0 && wantsPublicIp),
          publicIp: address.public?.ip,
        })),
      })),
  };
}
