import { fromIps, interfacesOf, type Subnet } from '../ec2/subnets.ts';
import * as packets from '../sets/packets.ts';
import type { Packets } from '../sets/packets.ts';
import { add, type Ranges } from '../sets/ranges.ts';

/** The public addresses that EC2 shows as the source of a subnet's connections, as far as they are known. */
export function publicSourcesOf(subnet: Subnet): Ranges {
  const own = interfacesOf(subnet).flatMap((nic) => nic.addresses.flatMap(({ publicIp }) => publicIp ?? []));
  const nat = subnet.reach.nat.length > 0 && subnet.natAddress !== undefined ? [subnet.natAddress] : [];
  return fromIps([...own, ...nat]);
}

/**
 * When an instance connects to a public address of its own subnet, the router sees its private address. So the
 * subnet's range is admitted wherever one of its public sources is. Neighbours reach each other on any port anyway.
 */
export function hairpinsOf(subnet: Subnet, publicSources: Ranges, fromInternet: Packets): Packets {
  const traffic = add(
    packets.trafficOf(packets.withAddresses(fromInternet, publicSources)),
    packets.trafficWithAll(fromInternet, subnet.reach.internet),
  );
  return packets.product(traffic, subnet.range);
}
