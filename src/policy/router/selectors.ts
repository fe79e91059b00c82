/** Turns ranges of traffic into the protocols, ports and ICMP types that a CloudStack rule can name. */
import { includes, type Range, type Ranges, subtract, union } from '../sets/ranges.ts';
import {
  ALL_TRAFFIC,
  CODES_PER_TYPE,
  ICMP,
  icmpAt,
  protocolAt,
  type Selector,
  selectorRange,
  TCP,
  UDP,
  wholeProtocol,
} from '../sets/traffic.ts';

/** Longer runs of protocols or ICMP types are not spelled out, since each rule is a router job. */
const LONGEST_RUN = 16;

/** Releases differ by one in the highest ICMP code they take. */
const HIGHEST_ICMP_CODE = 15;

/** iptables reads these two as wildcards, so a rule that named them would open everything. */
const WILDCARD_PROTOCOL = 0;
const WILDCARD_ICMP_TYPE = 255;

const ALL: Selector = { protocol: 'all' };
const ALL_ICMP: Selector = { protocol: 'icmp', icmp: [-1, -1] };

/** Selects as much of the traffic as can be named, and nothing else. */
export function selectorsWithin(traffic: Ranges): Selector[] {
  return includes(traffic, ALL_TRAFFIC) ? [ALL] : traffic.flatMap(spellRange);
}

/** Selects all of the traffic, and more where it cannot be named exactly. */
export function selectorsAround(traffic: Ranges): Selector[] {
  let selectors = selectorsWithin(traffic);
  for (const unnamed of subtract(traffic, union(selectors.map(selectorRange)))) {
    if (selectors.some((selector) => includes([selectorRange(selector)], [unnamed]))) continue;
    const wider = enclosing(unnamed);
    selectors = [...selectors.filter((held) => !includes([selectorRange(wider)], [selectorRange(held)])), wider];
  }
  return selectors;
}

function enclosing(range: Range): Selector {
  const [type] = icmpAt(range[0]);
  const candidates = type === WILDCARD_ICMP_TYPE ? [ALL_ICMP] : [icmpSelector(type, -1), ALL_ICMP];
  return candidates.find((selector) => includes([selectorRange(selector)], [range])) ?? ALL;
}

function spellRange([first, last]: Range): Selector[] {
  const protocols = sequence(protocolAt(first), protocolAt(last));
  return protocols.flatMap((protocol): Selector[] => {
    const [base, end] = wholeProtocol(protocol);
    const [from, to] = [Math.max(first, base), Math.min(last, end)];
    if (protocol === ICMP) return from === base && to === end ? [ALL_ICMP] : spellIcmp(from, to);
    // Ports are always given: an ACL item without them reaches the router as port 0.
    if (protocol === TCP) return [{ protocol: 'tcp', ports: [from - base, to - base] }];
    if (protocol === UDP) return [{ protocol: 'udp', ports: [from - base, to - base] }];
    return protocol === WILDCARD_PROTOCOL || protocols.length > LONGEST_RUN ? [] : [{ protocol: String(protocol) }];
  });
}

function spellIcmp(first: number, last: number): Selector[] {
  const [[firstType, firstCode], [lastType, lastCode]] = [icmpAt(first), icmpAt(last)];
  if (lastType - firstType >= LONGEST_RUN) return [];
  return sequence(firstType, Math.min(lastType, WILDCARD_ICMP_TYPE - 1)).flatMap((type) => {
    const from = type === firstType ? firstCode : 0;
    const to = type === lastType ? lastCode : CODES_PER_TYPE - 1;
    const codes = to - from === CODES_PER_TYPE - 1 ? [-1] : sequence(from, Math.min(to, HIGHEST_ICMP_CODE));
    return codes.map((code) => icmpSelector(type, code));
  });
}

function icmpSelector(type: number, code: number): Selector {
  return { protocol: 'icmp', icmp: [type, code] };
}

function sequence(first: number, last: number): number[] {
  return Array.from({ length: Math.max(0, last - first + 1) }, (_, i) => first + i);
}
