import { numberToAddress } from '../../mappings/cidr.ts';
import { addressesOf, interfacesOf, type Subnet } from './ec2/subnets.ts';
import type { Gap } from './router/gaps.ts';
import { slices } from './sets/packets.ts';
import { intersect, subtract, type Range, type Ranges } from './sets/ranges.ts';
import { TCP_AND_UDP } from './sets/traffic.ts';

/** One of a gap's flows. The addresses are numbers. */
export interface Example {
  traffic: Range;
  source: number;
  destination: number;
}

/** Prefers TCP and UDP, which a user recognises most easily. */
export function exampleOf({ sources, destinations, from, to }: Gap): Example {
  const candidates = slices(sources);
  const withPorts = candidates.find(({ traffic }) => intersect([traffic], TCP_AND_UDP).length > 0);
  const source = withPorts ?? candidates[0];
  const start = source && (intersect([source.traffic], TCP_AND_UDP)[0] ?? source.traffic)[0];
  const destination = slices(destinations).find(({ traffic }) => start !== undefined && traffic[1] >= start);
  if (!source || !destination) throw new Error('A gap has no flows');

  const shared = from === to ? from : undefined;
  const senders = apartFrom(destination.addresses, source.addresses, shared);
  const receivers = apartFrom(senders, destination.addresses, shared);
  return {
    traffic: [Math.max(source.traffic[0], destination.traffic[0]), Math.min(source.traffic[1], destination.traffic[1])],
    source: senders[0]?.[0] ?? 0,
    destination: receivers[0]?.[0] ?? 0,
  };
}

/** Inside one subnet both ends can list the same interface, which would make a poor example. */
function apartFrom([otherEnd]: Ranges, addresses: Ranges, subnet: Subnet | undefined): Ranges {
  if (!subnet || !otherEnd) return addresses;
  const ip = numberToAddress(otherEnd[0]);
  const holders = interfacesOf(subnet).filter((nic) => nic.addresses.some((held) => held.ip === ip));
  const others = subtract(addresses, addressesOf(holders));
  return others.length > 0 ? others : addresses;
}
