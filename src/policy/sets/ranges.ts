import { isCidr, numberToAddress, rangeOf } from '../../../mappings/cidr.ts';

export type Range = readonly [first: number, last: number];

/** A set of 32-bit integers: sorted ranges that neither overlap nor touch, so equal sets look alike. */
export type Ranges = readonly Range[];

const LARGEST = 2 ** 32 - 1;

export const EVERY_ADDRESS: Ranges = [[0, LARGEST]];

export function union(...sets: Ranges[]): Ranges {
  return merge(new Array<Range>().concat(...sets).sort((a, b) => a[0] - b[0]));
}

/** The union of two sets, in one pass. */
export function add(a: Ranges, b: Ranges): Ranges {
  if (a === b || b.length === 0) return a;
  if (a.length === 0) return b;
  const sorted: Range[] = [];
  let next = 0;
  for (const range of a) {
    for (let other = b[next]; other && other[0] < range[0]; other = b[++next]) sorted.push(other);
    sorted.push(range);
  }
  return merge(sorted.concat(b.slice(next)));
}

function merge(sorted: Range[]): Ranges {
  const merged: Range[] = [];
  let previous: Range | undefined;
  for (const range of sorted) {
    if (!previous || range[0] > previous[1] + 1) merged.push((previous = range));
    else if (range[1] > previous[1]) merged[merged.length - 1] = previous = [previous[0], range[1]];
  }
  return merged;
}

export function intersect(a: Ranges, b: Ranges): Ranges {
  if (a === b || a.length === 0) return a;
  if (b.length === 0) return b;
  if (isWithinOneRange(a, b)) return a;
  if (isWithinOneRange(b, a)) return b;
  const common: Range[] = [];
  for (let i = 0, j = 0; ;) {
    const left = a[i];
    const right = b[j];
    if (!left || !right) return common;
    const first = Math.max(left[0], right[0]);
    const last = Math.min(left[1], right[1]);
    if (first === left[0] && last === left[1]) common.push(left);
    else if (first <= last) common.push([first, last]);
    if (left[1] < right[1]) i++;
    else j++;
  }
}

function isWithinOneRange(inner: Ranges, outer: Ranges): boolean {
  const lowest = inner[0];
  const highest = inner[inner.length - 1];
  if (!lowest || !highest) return true;
  return outer.length <= 4 && outer.some((range) => range[0] <= lowest[0] && highest[1] <= range[1]);
}

export function complement(set: Ranges): Ranges {
  const gaps: Range[] = [];
  let next = 0;
  for (const range of set) {
    if (range[0] > next) gaps.push([next, range[0] - 1]);
    next = range[1] + 1;
  }
  if (next <= LARGEST) gaps.push([next, LARGEST]);
  return gaps;
}

export function subtract(a: Ranges, b: Ranges): Ranges {
  if (a.length === 0 || b.length === 0) return a;
  return a === b || isWithinOneRange(a, b) ? [] : intersect(a, complement(b));
}

export function overlap(a: Ranges, b: Ranges): boolean {
  return intersect(a, b).length > 0;
}

export function includes(outer: Ranges, inner: Ranges): boolean {
  let next = 0;
  return inner.every((range) => {
    while ((outer[next]?.[1] ?? Infinity) < range[1]) next++;
    return (outer[next]?.[0] ?? Infinity) <= range[0];
  });
}

export function equal(a: Ranges, b: Ranges): boolean {
  if (a === b) return true;
  return a.length === b.length && a.every((range, i) => range[0] === b[i]?.[0] && range[1] === b[i][1]);
}

export function fromPoints(points: readonly number[]): Ranges {
  return union(points.map((point) => [point, point]));
}

/** The addresses in these blocks. IPv6 blocks hold none, as these networks carry only IPv4. */
export function fromCidrs(cidrs: readonly string[]): Ranges {
  const blocks = cidrs.filter(isCidr).map(rangeOf);
  return union(blocks.map(({ first, last }) => [first, last]));
}

/** The fewest blocks that hold exactly these addresses. */
export function toCidrs(addresses: Ranges): string[] {
  const cidrs: string[] = [];
  for (const [first, last] of addresses) {
    for (let start = first; start <= last;) {
      let size = 2 ** 32;
      while (start % size !== 0 || start + size - 1 > last) size /= 2;
      cidrs.push(`${numberToAddress(start)}/${32 - Math.log2(size)}`);
      start += size;
    }
  }
  return cidrs;
}
