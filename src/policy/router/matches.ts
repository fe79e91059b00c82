import { groupBy } from '../../../mappings/group-by.ts';
import type { AclRule } from '../../../mappings/router-model.ts';
import * as packets from '../sets/packets.ts';
import type { Packets } from '../sets/packets.ts';
import { fromCidrs } from '../sets/ranges.ts';
import { selectorRange, type Selector } from '../sets/traffic.ts';

export const ANYWHERE = '0.0.0.0/0';

/** A rule's CIDRs go into one iptables command, and into one column of CloudStack's job table. */
const MOST_CIDRS = 500;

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

export function trafficKey(selector: Selector): string {
  return `${selector.protocol} ${selectorRange(selector).join()}`;
}

/** Joins matches for the same traffic into one with several CIDRs. */
export function joinCidrs<T extends Match>(matches: T[]): T[] {
  return [...groupBy(matches, trafficKey).values()].flatMap((group) => {
    const cidrs = group.flatMap((match) => match.cidrs);
    // In an egress rule with other destinations, the router skips 0.0.0.0/0.
    if (cidrs.includes(ANYWHERE)) return [{ ...group[0], cidrs: [ANYWHERE] }];
    return Array.from({ length: Math.ceil(cidrs.length / MOST_CIDRS) }, (_, i) => ({
      ...group[0],
      cidrs: cidrs.slice(i * MOST_CIDRS, (i + 1) * MOST_CIDRS),
    }));
  });
}
