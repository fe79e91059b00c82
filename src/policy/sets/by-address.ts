import type { Packets } from './packets.ts';
import type { Range, Ranges } from './ranges.ts';

/** The traffic that a set holds from one address up to the next run's. */
export interface AddressRun {
  start: number;
  traffic: Ranges;
}

/**
 * Turns a set around, from addresses by traffic to traffic by address. It finds the set's corners and sweeps over
 * them, so 500 rules cost 2,000 corners however much they overlap.
 */
export function byAddress(set: Packets): AddressRun[] {
  const corners = new Map<number, number[]>();
  let previous: Ranges = [];
  for (const { start, addresses } of set) {
    for (const address of unshared(edgesOf(previous), edgesOf(addresses))) {
      const points = corners.get(address);
      if (points) points.push(start);
      else corners.set(address, [start]);
    }
    previous = addresses;
  }

  let edges: number[] = [];
  return [...corners]
    .sort((a, b) => a[0] - b[0])
    .map(([start, points]) => {
      edges = unshared(edges, points);
      return { start, traffic: rangesBetween(edges) };
    });
}

/** The points at which a set begins or ceases to hold. */
function edgesOf(set: Ranges): number[] {
  const edges: number[] = [];
  for (const range of set) edges.push(range[0], range[1] + 1);
  return edges;
}

function rangesBetween(edges: number[]): Ranges {
  const set: Range[] = [];
  for (let i = 0; i < edges.length; i += 2) set.push([edges[i] ?? 0, (edges[i + 1] ?? 0) - 1]);
  return set;
}

/** The numbers that are in just one of two sorted lists. */
function unshared(a: number[], b: number[]): number[] {
  const result: number[] = [];
  for (let i = 0, j = 0; i < a.length || j < b.length;) {
    const left = a[i] ?? Infinity;
    const right = b[j] ?? Infinity;
    if (left !== right) result.push(Math.min(left, right));
    if (left <= right) i++;
    if (right <= left) j++;
  }
  return result;
}
