import { isCidr, prefixLength } from '../../../mappings/cidr.ts';
import type { RouteIntent } from '../../../mappings/network-intent.ts';
import { fromCidrs, subtract, union, type Ranges } from '../sets/ranges.ts';

/** The outside addresses that a route table leads to, by who can use the route. */
export interface Reach {
  /** Both ways, for addresses that have a public one. */
  internet: Ranges;
  /** Outbound only, for every address. */
  nat: Ranges;
  /** Both ways, for every address: through a VPN or an instance. */
  private: Ranges;
}

export function reachOf(routes: RouteIntent[], local: Ranges): Reach {
  const reach: Reach = { internet: [], nat: [], private: [] };
  const longestFirst = routes
    .filter((route) => isCidr(route.destination))
    .sort((a, b) => prefixLength(b.destination) - prefixLength(a.destination));
  let taken = local;
  for (const { destination, via } of longestFirst) {
    const addresses = subtract(fromCidrs([destination]), taken);
    taken = union(taken, addresses);
    if (via === 'blackhole') continue;
    const kind = via === 'vpn' || via === 'instance' ? 'private' : via;
    reach[kind] = union(reach[kind], addresses);
  }
  return reach;
}
