/** A tier's ACL names only the remote side, so whatever it admits, it admits for every interface of the tier. */
import type { Direction } from '../../../mappings/network-intent.ts';
import type { Party } from '../ec2/crossings.ts';
import type { Cohort, Subnet } from '../ec2/subnets.ts';
import type { Flows } from '../sets/flows.ts';
import * as packets from '../sets/packets.ts';
import type { Packets } from '../sets/packets.ts';
import { EVERY_ADDRESS, intersect, union, type Ranges } from '../sets/ranges.ts';

/** The outside traffic that every interface within its reach allows. */
export function sharedOutside({ cohorts, reach }: Subnet, direction: Direction): Packets {
  const shared = (among: Cohort[], routed: Ranges) =>
    among.length === 0
      ? packets.NO_PACKETS
      : among.map(({ permits }) => permits[direction]).reduce(packets.intersect, packets.allTraffic(routed));
  if (direction === 'egress') return shared(cohorts, union(reach.internet, reach.nat, reach.private));
  const exposed = cohorts.filter((cohort) => cohort.publicAddresses.length > 0);
  return packets.union([shared(exposed, reach.internet), shared(cohorts, reach.private)]);
}

/**
 * The Internet addresses that must stay closed while an interface has no public address. Source NAT would carry its
 * traffic out, and a VPN that any tier routes to would carry traffic in.
 */
export function withheldAddresses(tier: Subnet, direction: Direction, tiers: Subnet[]): Ranges {
  const interfaces = tier.cohorts.flatMap((cohort) => cohort.interfaces);
  if (interfaces.every((nic) => nic.addresses.some((address) => address.public))) return [];
  if (direction === 'egress') return tier.reach.internet;
  return intersect(tier.reach.internet, union(tiers.flatMap(({ reach }) => reach.private)));
}

/**
 * One tier's egress list picks receivers and the other's ingress list picks senders, and together they admit every
 * pairing. So this takes all receivers, and the senders that may reach them all.
 */
export function sharedBetween(senders: Party[], receivers: Party[], flows: Flows[]): Flows {
  const destinations = packets.union(flows.map((flow) => flow.destinations));
  const cannotSend = senders.map(({ addresses, permits }) =>
    packets.product(packets.trafficOf(packets.subtract(destinations, permits)), addresses),
  );
  const unwelcome = receivers.map(({ addresses, permits }) => {
    const traffic = packets.trafficOf(packets.withAddresses(destinations, addresses));
    return packets.subtract(packets.product(traffic, EVERY_ADDRESS), permits);
  });
  const candidates = packets.union(flows.map((flow) => flow.sources));
  return { sources: packets.subtract(candidates, packets.union([...cannotSend, ...unwelcome])), destinations };
}
