import { isCidr, numberToAddress, rangeOf } from '../../../mappings/cidr.ts';

export type Range = readonly [first: number, last: number];

/** A set of 32-bit integers: sorted ranges that neither overlap nor touch, so equal sets look alike. */
export type Ranges = readonly Range[];

const LARGEST = 2 ** 32 - 1;

export const EVERY_ADDRESS: Ranges = [[0, LARGEST]];

export function union(...sets: Ranges[]): Ranges {
  const sorted = new Array<Range>().concat(...sets).sort((a, b) => a[0] - b[0]);
  const merged: [number, number][] = [];
  for (const [first, last] of sorted) {
    const previous = merged.at(-1);
    if (previous && first <= previous[1] + 1) previous[1] = Math.max(previous[1], last);
    else merged.push([first, last]);
  }
  return merged;
}

export function intersect(a: Ranges, b: Ranges): Ranges {
  const common: Range[] = [];
  for (let i = 0, j = 0; ;) {
    const left = a[i];
    const right = b[j];
    if (!left || !right) return common;
    const first = Math.max(left[0], right[0]);
    const last = Math.min(left[1], right[1]);
    if (first <= last) common.push([first, last]);
    if (left[1] < right[1]) i++;
    else j++;
  }
}

export function complement(set: Ranges): Ranges {
  const gaps: Range[] = [];
  let next = 0;
  for (const [first, last] of set) {
    if (first > next) gaps.push([next, first - 1]);
    next = last + 1;
  }
  if (next <= LARGEST) gaps.push([next, LARGEST]);
  return gaps;
}

export function subtract(a: Ranges, b: Ranges): Ranges {
  return a.length === 0 || b.length === 0 ? a : intersect(a, complement(b));
}

export function overlap(a: Ranges, b: Ranges): boolean {
  return intersect(a, b).length > 0;
}

export function includes(outer: Ranges, inner: Ranges): boolean {
  return inner.every(([first, last]) => outer.some((range) => range[0] <= first && last <= range[1]));
}

export function equal(a: Ranges, b: Ranges): boolean {
  return a.length === b.length && a.every(([first, last], i) => first === b[i]?.[0] && last === b[i][1]);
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
