import type { Direction } from '../../../mappings/network-intent.ts';
import { connect, type Flows } from '../sets/flows.ts';
import * as packets from '../sets/packets.ts';
import type { Packets } from '../sets/packets.ts';
import { add, type Ranges } from '../sets/ranges.ts';
import { NAMED_PROTOCOLS } from '../sets/traffic.ts';
import type { Reach } from './routes.ts';
import type { Cohort, Subnet } from './subnets.ts';

/** Flows with the subnets at their ends. An end without a subnet is outside. */
export interface Crossing extends Flows {
  from?: Subnet;
  to?: Subnet;
}

/** Addresses of one subnet that treat another subnet alike. */
export interface Party {
  addresses: Ranges;
  permits: Packets;
}

/** What the routes carry out for an address without a public one. A NAT gateway takes only TCP, UDP and ICMP. */
export function privateWayOut(reach: Reach): Packets {
  return packets.union([packets.allTraffic(reach.private), packets.product(NAMED_PROTOCOLS, reach.nat)]);
}

/** What EC2 admits from the outside to a cohort: at its public addresses, and through a VPN or an instance. */
export function inboundCrossings(to: Subnet, cohort: Cohort): Record<'internet' | 'private', Crossing[]> {
  const allowed = packets.intersect(cohort.permits.ingress, to.acl.ingress.sometimes);
  const crossings = (sources: Ranges, addresses: Ranges) =>
    connect(packets.withAddresses(allowed, sources), packets.allTraffic(addresses)).map((flows) => ({ ...flows, to }));
  return {
    internet: crossings(to.reach.internet, cohort.exposed),
    private: crossings(to.reach.private, cohort.addresses),
  };
}

/** What EC2 admits from a cohort to the outside. */
export function outboundCrossings(from: Subnet, cohort: Cohort): Crossing[] {
  const allowed = packets.intersect(cohort.permits.egress, from.acl.egress.sometimes);
  return [
    ...connect(packets.allTraffic(cohort.exposed), packets.withAddresses(allowed, from.reach.internet)),
    ...connect(packets.allTraffic(cohort.addresses), packets.intersect(allowed, privateWayOut(from.reach))),
  ].map((flows) => ({ ...flows, from }));
}

/** A subnet's cohorts as another subnet sees them. Most differ only towards the outside, and merge here. */
export function partiesOf(
  subnet: Subnet,
  direction: Direction,
  other: Subnet,
  permitsOf = (cohort: Cohort) => cohort.permits[direction],
): Party[] {
  const reachable = packets.withAddresses(subnet.acl[direction].sometimes, other.range);
  const parties: Party[] = [];
  for (const cohort of subnet.cohorts) {
    const permits = packets.intersect(permitsOf(cohort), reachable);
    const alike = parties.find((party) => packets.equal(party.permits, permits));
    if (alike) alike.addresses = add(alike.addresses, cohort.addresses);
    else parties.push({ addresses: cohort.addresses, permits });
  }
  return parties;
}

/** What EC2 admits from the parties of one tier to those of another. */
export function flowsBetween(senders: Party[], receivers: Party[]): Flows[] {
  return senders.flatMap((sender) =>
    receivers.flatMap((receiver) =>
      connect(
        packets.withAddresses(receiver.permits, sender.addresses),
        packets.withAddresses(sender.permits, receiver.addresses),
      ),
    ),
  );
}
