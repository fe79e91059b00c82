import { groupBy } from '../../../mappings/group-by.ts';
import type { AclRule } from '../../../mappings/router-model.ts';
import * as packets from '../sets/packets.ts';
import type { Packets } from '../sets/packets.ts';
import { complement, fromCidrs, includes, intersect, toCidrs, union, type Range, type Ranges } from '../sets/ranges.ts';
import { selectorRange, type Selector } from '../sets/traffic.ts';
import { selectorsAround, selectorsWithin } from './selectors.ts';

export const ANYWHERE = '0.0.0.0/0';

/** The part of a rule that says which packets it is about. */
export type Match = Selector & { cidrs: string[] };

export function packetsOf(matches: Match[]): Packets {
  return packets.union(matches.map((match) => packets.product([selectorRange(match)], fromCidrs(match.cidrs))));
}

/** What ACL items admit when read in the order given. */
export function admittedBy(items: (Match & Pick<AclRule, 'action'>)[], otherwise?: Packets): Packets {
  return packets.firstMatch(
    items.map((item) => ({ action: item.action, packets: packetsOf([item]) })),
    otherwise,
  );
}

/** Matches of one CIDR each for as much of the set as can be named. They may include `spare` addresses if shorter. */
export function matchesWithin(set: Packets, spare: Ranges): Match[] {
  return matchesOf(set, spare, (addresses) => shortestCidrs(addresses, spare), selectorsWithin);
}

/** Matches for all of the set, and for more where that takes fewer rules than being exact. */
export function matchesAround(set: Packets, spare: Ranges): Match[] {
  const cidrsAround = (addresses: Ranges) => {
    const exact = shortestCidrs(addresses, spare);
    const exceptions = toCidrs(complement(union(addresses, spare)));
    return exceptions.length + 1 < exact.length ? [ANYWHERE] : exact;
  };
  return matchesOf(set, spare, cidrsAround, selectorsAround);
}

/** Matches for all of the set that name no other address. */
export function matchesAroundTraffic(set: Packets): Match[] {
  return matchesOf(set, [], toCidrs, selectorsAround);
}

/** Joins matches for the same traffic into one with several CIDRs. */
export function joinCidrs<T extends Match>(matches: T[]): T[] {
  const alike = groupBy(matches, (match) => selectorRange(match).join());
  return [...alike.values()].map((group) => {
    const cidrs = group.flatMap((match) => match.cidrs);
    // In an egress rule with other destinations, the router skips 0.0.0.0/0.
    return { ...group[0], cidrs: cidrs.includes(ANYWHERE) ? [ANYWHERE] : cidrs };
  });
}

function shortestCidrs(addresses: Ranges, spare: Ranges): string[] {
  const exact = toCidrs(addresses);
  const padded = toCidrs(union(addresses, spare));
  return padded.length < exact.length ? padded : exact;
}

/** No two results have both a CIDR and a port in common, which CloudStack's firewall would refuse. */
function matchesOf(
  set: Packets,
  spare: Ranges,
  cidrsOf: (addresses: Ranges) => string[],
  selectorsOf: (traffic: Ranges) => Selector[],
): Match[] {
  const uses = packets.slices(set).flatMap(({ traffic, addresses }) => {
    return cidrsOf(addresses).map((cidr) => ({ cidr, traffic }));
  });
  const harmless = packets.union([set, packets.product(packets.trafficOf(set), spare)]);
  return [...groupBy(uses, (use) => use.cidr)].flatMap(([cidr, group]) => {
    const traffic = bridge(union(group.map((use) => use.traffic)), cidr, harmless);
    return selectorsOf(traffic).map((selector) => ({ ...selector, cidrs: [cidr] }));
  });
}

/** A wider block on one port splits a block's traffic in two. This joins the halves again. */
function bridge(traffic: Ranges, cidr: string, harmless: Packets): Ranges {
  if (traffic.length < 2) return traffic;
  const block = fromCidrs([cidr]);
  const open = packets.slices(harmless).filter(({ addresses }) => includes(addresses, block));
  const openTraffic = union(open.map((slice) => slice.traffic));
  const span: Range = [traffic[0]?.[0] ?? 0, traffic.at(-1)?.[1] ?? 0];
  const bridges = intersect(complement(traffic), [span]).filter((gap) => includes(openTraffic, [gap]));
  return union(traffic, bridges);
}
