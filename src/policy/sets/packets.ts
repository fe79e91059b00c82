import * as ranges from './ranges.ts';
import type { Range, Ranges } from './ranges.ts';
import { ALL_TRAFFIC } from './traffic.ts';

/**
 * A set of (traffic, address) pairs. Each entry gives the addresses from its point on the traffic line up to the
 * next entry's. Neighbouring entries differ, so equal sets look alike and the empty set has no entries.
 */
export type Packets = readonly { start: number; addresses: Ranges }[];

export const NO_PACKETS: Packets = [];
export const EVERY_PACKET = allTraffic(ranges.EVERY_ADDRESS);

export function product(traffic: Ranges, addresses: Ranges): Packets {
  if (addresses.length === 0) return NO_PACKETS;
  return traffic.flatMap(([first, last]) => [
    { start: first, addresses },
    { start: last + 1, addresses: [] },
  ]);
}

export function allTraffic(addresses: Ranges): Packets {
  return product(ALL_TRAFFIC, addresses);
}

export function isEmpty(set: Packets): boolean {
  return set.length === 0;
}

export function equal(a: Packets, b: Packets): boolean {
  return (
    a.length === b.length &&
    a.every(({ start, addresses }, i) => start === b[i]?.start && ranges.equal(addresses, b[i].addresses))
  );
}

export function intersect(a: Packets, b: Packets): Packets {
  return isEmpty(a) || isEmpty(b) ? NO_PACKETS : combine(a, b, ranges.intersect);
}

export function subtract(a: Packets, b: Packets): Packets {
  return isEmpty(a) || isEmpty(b) ? a : combine(a, b, ranges.subtract);
}

export function includes(outer: Packets, inner: Packets): boolean {
  return isEmpty(subtract(inner, outer));
}

/** What all the sets share. No sets share nothing. */
export function common(sets: readonly Packets[]): Packets {
  return sets.length === 0 ? NO_PACKETS : sets.reduce(intersect);
}

/** Merges in halves, so that many small sets do not each pay for the whole result. */
export function union(sets: readonly Packets[]): Packets {
  if (sets.length <= 1) return sets[0] ?? NO_PACKETS;
  const half = sets.length >> 1;
  return combine(union(sets.slice(0, half)), union(sets.slice(half)), ranges.add);
}

export function everywhere(traffic: Ranges): Packets {
  return product(traffic, ranges.EVERY_ADDRESS);
}

export function withAddresses(set: Packets, addresses: Ranges): Packets {
  return intersect(set, allTraffic(addresses));
}

export function withTraffic(set: Packets, traffic: Ranges): Packets {
  return intersect(set, everywhere(traffic));
}

/** The set as rectangles that share no traffic. */
export function slices(set: Packets): { traffic: Range; addresses: Ranges }[] {
  return set.flatMap(({ start, addresses }, i) => {
    const next = set[i + 1];
    return next && addresses.length > 0 ? [{ traffic: [start, next.start - 1] as const, addresses }] : [];
  });
}

export function trafficOf(set: Packets): Ranges {
  return ranges.union(slices(set).map((slice) => slice.traffic));
}

export function addressesOf(set: Packets): Ranges {
  return set.reduce<Ranges>((all, entry) => ranges.add(all, entry.addresses), []);
}

/** The addresses for which the set holds every bit of this traffic. */
export function addressesWithAll(set: Packets, traffic: Ranges): Ranges {
  return ranges.complement(addressesOf(subtract(everywhere(traffic), set)));
}

/** The traffic for which the set holds every one of these addresses. */
export function trafficWithAll(set: Packets, addresses: Ranges): Ranges {
  const complete = slices(set).filter((slice) => ranges.includes(slice.addresses, addresses));
  return ranges.union(complete.map((slice) => slice.traffic));
}

/** What an ordered list admits when the first match decides. */
export function firstMatch(
  entries: readonly { action: 'allow' | 'deny'; packets: Packets }[],
  otherwise: Packets = NO_PACKETS,
): Packets {
  let admitted = otherwise;
  let allows: Packets[] = [];
  for (const { action, packets } of entries.toReversed()) {
    if (action === 'allow') allows.push(packets);
    else [admitted, allows] = [subtract(union([admitted, ...allows]), packets), []];
  }
  return union([admitted, ...allows]);
}

function combine(a: Packets, b: Packets, operation: (left: Ranges, right: Ranges) => Ranges): Packets {
  const result: Packets[number][] = [];
  let left: Ranges = [];
  let right: Ranges = [];
  for (let i = 0, j = 0; i < a.length || j < b.length;) {
    const start = Math.min(a[i]?.start ?? Infinity, b[j]?.start ?? Infinity);
    if (a[i]?.start === start) left = a[i++]?.addresses ?? [];
    if (b[j]?.start === start) right = b[j++]?.addresses ?? [];
    const addresses = operation(left, right);
    if (!ranges.equal(addresses, result.at(-1)?.addresses ?? [])) result.push({ start, addresses });
  }
  return result;
}
