/**
 * What passes from one tier to another. The first one's egress list picks receivers and the other's ingress list
 * picks senders, and together they admit every pairing.
 */
import type { Direction } from '../../../mappings/network-intent.ts';
import { flowsBetween, partiesOf, type Party } from '../ec2/crossings.ts';
import type { Subnet } from '../ec2/subnets.ts';
import type { Flows } from '../sets/flows.ts';
import * as packets from '../sets/packets.ts';
import type { Packets } from '../sets/packets.ts';
import { subtract } from '../sets/ranges.ts';
import type { Bounds } from './cover.ts';

export interface Link {
  from: Subnet;
  to: Subnet;
  senders: Party[];
  receivers: Party[];
  /** What EC2 admits. */
  flows: Flows[];
  /** The part that two lists can admit safely: all receivers, and the senders that may reach them all. */
  shared: Flows;
}

export function linkOf(from: Subnet, to: Subnet): Link {
  const senders = partiesOf(from, 'egress', to);
  const receivers = partiesOf(to, 'ingress', from);
  const flows = flowsBetween(senders, receivers);

  const destinations = packets.union(flows.map((flow) => flow.destinations));
  const cannotSend = senders.map(({ addresses, permits }) =>
    packets.product(packets.trafficOf(packets.subtract(destinations, permits)), addresses),
  );
  const candidates = packets.union(flows.map((flow) => flow.sources));
  const sources = packets.subtract(candidates, packets.union([...cannotSend, refusedByAny(receivers, destinations)]));
  return { from, to, senders, receivers, flows, shared: { sources, destinations } };
}

/** On each traffic, the remote addresses that one of the chosen local addresses does not allow. */
function refusedByAny(parties: Party[], chosen: Packets): Packets {
  const refused = parties.map(({ addresses, permits }) => {
    const traffic = packets.trafficOf(packets.withAddresses(chosen, addresses));
    return packets.subtract(packets.everywhere(traffic), permits);
  });
  return packets.union(refused);
}

/**
 * What one list of a link must and may admit within the other tier's range, and what it must not. Addresses that
 * no interface holds are admitted where the groups allow them, so that most launches change no list.
 */
export function linkBounds(link: Link, direction: Direction): Bounds & { never: Packets } {
  const { sources, destinations } = link.shared;
  const [other, parties, remote, local] =
    direction === 'ingress'
      ? [link.from, link.receivers, sources, destinations]
      : [link.to, link.senders, destinations, sources];
  const vacant = packets.product(packets.trafficOf(local), subtract(other.range, other.addresses));
  return {
    must: packets.withTraffic(remote, packets.trafficOf(sources)),
    may: packets.union([remote, packets.subtract(vacant, refusedByAny(parties, local))]),
    never: packets.subtract(packets.product(packets.trafficOf(destinations), other.addresses), remote),
  };
}
