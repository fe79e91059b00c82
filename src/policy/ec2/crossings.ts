import type { Direction } from '../../../mappings/network-intent.ts';
import { connect, type Flows } from '../sets/flows.ts';
import * as packets from '../sets/packets.ts';
import type { Packets } from '../sets/packets.ts';
import { union, type Ranges } from '../sets/ranges.ts';
import type { Subnet } from './subnets.ts';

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

/** What EC2 admits between a subnet and the outside. */
export function outsideCrossings(subnet: Subnet): Crossing[] {
  const { reach, acl } = subnet;
  return subnet.cohorts.flatMap(({ addresses, publicAddresses, permits }) => {
    const remote = (direction: Direction, routed: Ranges) =>
      packets.intersect(packets.withAddresses(permits[direction], routed), acl[direction].sometimes);
    const inbound = [
      ...connect(remote('ingress', reach.internet), packets.allTraffic(publicAddresses)),
      ...connect(remote('ingress', reach.private), packets.allTraffic(addresses)),
    ];
    const outbound = [
      ...connect(packets.allTraffic(publicAddresses), remote('egress', reach.internet)),
      ...connect(packets.allTraffic(addresses), remote('egress', union(reach.nat, reach.private))),
    ];
    return [
      ...inbound.map((flows) => ({ ...flows, to: subnet })),
      ...outbound.map((flows) => ({ ...flows, from: subnet })),
    ];
  });
}

/** A subnet's cohorts as another subnet sees them. Most differ only towards the outside, and merge here. */
export function partiesOf(subnet: Subnet, direction: Direction, other: Subnet): Party[] {
  const reachable = packets.withAddresses(subnet.acl[direction].sometimes, other.addresses);
  const parties: Party[] = [];
  for (const cohort of subnet.cohorts) {
    const permits = packets.intersect(cohort.permits[direction], reachable);
    const alike = parties.find((party) => packets.equal(party.permits, permits));
    if (alike) alike.addresses = union(alike.addresses, cohort.addresses);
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
