/** Turns ranges of traffic into the protocols, ports and ICMP types that a CloudStack rule can name. */
import type { Intent, Traffic } from '../../../mappings/network-intent.ts';
import { includes, intersect, type Range, type Ranges, union } from '../sets/ranges.ts';
import {
  ALL_ICMP,
  ALL_TRAFFIC,
  CODES_PER_TYPE,
  ICMP,
  icmpAt,
  protocolAt,
  type Selector,
  TCP,
  TCP_AND_UDP,
  trafficRange,
  UDP,
  wholeProtocol,
} from '../sets/traffic.ts';

/** Releases differ by one in the highest ICMP code they take. */
const HIGHEST_ICMP_CODE = 15;

/** iptables reads these two as wildcards, so a rule that named them would open everything. */
const WILDCARD_PROTOCOL = 0;
const WILDCARD_ICMP_TYPE = 255;

const PING: Traffic = { protocol: ICMP, from: 8, to: -1 };

export function isNameable({ protocol, from, to }: Traffic): boolean {
  if (protocol === ICMP) return from !== WILDCARD_ICMP_TYPE && to <= HIGHEST_ICMP_CODE;
  return protocol !== WILDCARD_PROTOCOL;
}

/**
 * The protocol numbers, ICMP types and codes that get a rule of their own: ping, and those that the user named.
 * "Everything but port 25" would otherwise take 253 rules for protocols that nobody uses.
 */
export function singlesIn({ groups, subnets }: Intent): Range[] {
  const allowed = subnets.flatMap(({ acl }) => acl.filter(({ action }) => action === 'allow'));
  const singles = [PING, ...groups.flatMap(({ rules }) => rules), ...allowed]
    .filter((traffic) => ![-1, TCP, UDP].includes(traffic.protocol) && isNameable(traffic))
    .map(trafficRange);
  return distinct(distinct(singles).flatMap((range) => [range, ...codesOf(range)]));
}

function distinct(ranges: Range[]): Range[] {
  return [...new Map(ranges.map((range) => [range.join(), range])).values()];
}

function codesOf([first, last]: Range): Range[] {
  const isOneType = last - first === CODES_PER_TYPE - 1;
  return isOneType ? sequence(first, first + HIGHEST_ICMP_CODE).map((code) => [code, code]) : [];
}

/** The part of the traffic that is written as rules. */
export function nameablePart(traffic: Ranges, singles: Range[]): Ranges {
  if (includes(traffic, ALL_TRAFFIC) || includes(TCP_AND_UDP, traffic)) return traffic;
  const whole = [...ALL_ICMP, ...singles].filter((range) => includes(traffic, [range]));
  return union(intersect(traffic, TCP_AND_UDP), whole);
}

/** Spells out traffic that `nameablePart` gave. */
export function selectorsOf(traffic: Ranges): Selector[] {
  return includes(traffic, ALL_TRAFFIC) ? [{ protocol: 'all' }] : traffic.flatMap(spellRange);
}

function spellRange([first, last]: Range): Selector[] {
  return sequence(protocolAt(first), protocolAt(last)).flatMap((protocol): Selector[] => {
    const [base, end] = wholeProtocol(protocol);
    const [from, to] = [Math.max(first, base), Math.min(last, end)];
    if (protocol === ICMP) return from === base && to === end ? [icmpSelector(-1, -1)] : spellIcmp(from, to);
    // Ports are always given: an ACL item without them reaches the router as port 0.
    if (protocol === TCP) return [{ protocol: 'tcp', ports: [from - base, to - base] }];
    if (protocol === UDP) return [{ protocol: 'udp', ports: [from - base, to - base] }];
    return [{ protocol: String(protocol) }];
  });
}

function spellIcmp(first: number, last: number): Selector[] {
  const [[firstType, firstCode], [lastType, lastCode]] = [icmpAt(first), icmpAt(last)];
  return sequence(firstType, lastType).flatMap((type) => {
    const from = type === firstType ? firstCode : 0;
    const to = type === lastType ? lastCode : CODES_PER_TYPE - 1;
    const codes = to - from === CODES_PER_TYPE - 1 ? [-1] : sequence(from, to);
    return codes.map((code) => icmpSelector(type, code));
  });
}

function icmpSelector(type: number, code: number): Selector {
  return { protocol: 'icmp', icmp: [type, code] };
}

function sequence(first: number, last: number): number[] {
  return Array.from({ length: Math.max(0, last - first + 1) }, (_, i) => first + i);
}
