import { numberToAddress } from '../../../mappings/cidr.ts';
import { byAddress, type AddressRun } from '../sets/by-address.ts';
import * as packets from '../sets/packets.ts';
import type { Packets } from '../sets/packets.ts';
import { add, includes, intersect, subtract, type Range, type Ranges } from '../sets/ranges.ts';
import { ALL_TRAFFIC, POINTS_PER_PROTOCOL, selectorRange, type Selector } from '../sets/traffic.ts';
import type { Match } from './matches.ts';
import { nameablePart, selectorsOf } from './selectors.ts';

/** What some rules have to admit, and what they can admit without harm. */
export interface Bounds {
  must: Packets;
  may: Packets;
}

/** A CIDR block, and the traffic to allow for it. */
interface Block {
  first: number;
  size: number;
  traffic: Ranges;
}

/** Half of a block: the traffic that it still needs a rule for, and what is allowed for all its addresses. */
interface Half {
  needed: Ranges;
  allowed: Ranges;
}

/**
 * Matches of one CIDR each that admit what they must, as far as it can be named, and no more than they may. Each
 * takes the widest block that it can, so a rule for 0.0.0.0/0 stays one rule while instances come and go.
 * No two have both a CIDR and a port in common, which CloudStack's firewall would refuse.
 */
export function cover(bounds: Bounds, singles: Range[]): Match[] {
  if (packets.isEmpty(bounds.must)) return [];
  const enclosing: { end: number; covered: Ranges }[] = [];
  return blocksOf(bounds, singles)
    .sort((a, b) => a.first - b.first || b.size - a.size)
    .flatMap(({ first, size, traffic }) => {
      while ((enclosing.at(-1)?.end ?? Infinity) <= first) enclosing.pop();
      const covered = enclosing.at(-1)?.covered ?? [];
      enclosing.push({ end: first + size, covered: add(covered, traffic) });
      const cidr = `${numberToAddress(first)}/${32 - Math.log2(size)}`;
      const uncovered = traffic.filter((range) => !includes(covered, [range]));
      return selectorsOf(uncovered)
        .flatMap((selector) => trimmed(selector, covered))
        .map((selector) => ({ ...selector, cidrs: [cidr] }));
    });
}

/** Halves the address space until a block is uniform, then moves its traffic up for as long as that is allowed. */
function blocksOf({ must, may }: Bounds, singles: Range[]): Block[] {
  const neededIn = reader(byAddress(must).map((run) => ({ ...run, traffic: nameablePart(run.traffic, singles) })));
  const allowedIn = reader(byAddress(may));
  const blocks: Block[] = [];
  const settle = (first: number, size: number, traffic: Ranges, allowed: Ranges) => {
    if (traffic.length > 0) blocks.push({ first, size, traffic: includes(allowed, ALL_TRAFFIC) ? allowed : traffic });
  };

  const lift = ({ needed, allowed }: Half, first: number, size: number, shared: Ranges): Ranges => {
    if (needed.length === 0 || allowed === shared || includes(shared, needed)) return needed;
    const staying = needed.filter((range) => !includes(shared, [range]));
    settle(first, size, staying, allowed);
    return subtract(needed, staying);
  };
  const visit = (first: number, size: number): Half => {
    const needed = neededIn(first, size);
    const allowed = allowedIn(first, size);
    if (needed && allowed) return { needed, allowed };
    const half = size / 2;
    const low = visit(first, half);
    const high = visit(first + half, half);
    const shared = intersect(low.allowed, high.allowed);
    return { needed: add(lift(low, first, half, shared), lift(high, first + half, half, shared)), allowed: shared };
  };

  const { needed, allowed } = visit(0, 2 ** 32);
  settle(0, 2 ** 32, needed, allowed);
  return blocks;
}

/** Gives the traffic of a block, if all its addresses have the same. Blocks must be asked for in address order. */
function reader(runs: AddressRun[]): (first: number, size: number) => Ranges | undefined {
  const none: Ranges = [];
  let next = 0;
  return (first, size) => {
    while ((runs[next]?.start ?? Infinity) <= first) next++;
    return (runs[next]?.start ?? Infinity) < first + size ? undefined : (runs[next - 1]?.traffic ?? none);
  };
}

/** Drops what a wider block allows already: the whole selector, or ports at its ends. */
function trimmed(selector: Selector, covered: Ranges): Selector[] {
  const rest = subtract([selectorRange(selector)], covered);
  const [lowest, highest] = [rest[0], rest.at(-1)];
  if (!lowest || !highest) return [];
  if (!selector.ports) return [selector];
  return [{ ...selector, ports: [lowest[0] % POINTS_PER_PROTOCOL, highest[1] % POINTS_PER_PROTOCOL] }];
}
