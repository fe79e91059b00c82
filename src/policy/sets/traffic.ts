/**
 * Protocols, ports and ICMP types laid out on one number line, so that any rule selects one range of it.
 * Each protocol takes 65,536 points: one per port, or one per ICMP type and code.
 */
import type { Traffic } from '../../../mappings/network-intent.ts';
import type { RouterRule } from '../../../mappings/router-model.ts';
import { subtract, union, type Range, type Ranges } from './ranges.ts';

export type Selector = Pick<RouterRule, 'protocol' | 'ports' | 'icmp'>;

export const ICMP = 1;
export const TCP = 6;
export const UDP = 17;

export const POINTS_PER_PROTOCOL = 65536;
export const CODES_PER_TYPE = 256;

const NUMBERS = new Map([
  ['all', -1],
  ['icmp', ICMP],
  ['tcp', TCP],
  ['udp', UDP],
]);

export const ALL_TRAFFIC: Ranges = [trafficRange({ protocol: -1, from: -1, to: -1 })];
export const ALL_ICMP: Ranges = [wholeProtocol(ICMP)];
export const TCP_AND_UDP = union([TCP, UDP].map(wholeProtocol));
export const NAMED_PROTOCOLS = union([ICMP, TCP, UDP].map(wholeProtocol));
export const NUMBERED_PROTOCOLS = subtract(ALL_TRAFFIC, NAMED_PROTOCOLS);

export function wholeProtocol(protocol: number): Range {
  return [protocol * POINTS_PER_PROTOCOL, (protocol + 1) * POINTS_PER_PROTOCOL - 1];
}

/** What an EC2 rule selects. */
export function trafficRange({ protocol, from, to }: Traffic): Range {
  if (protocol === -1) return [0, wholeProtocol(255)[1]];
  const [base, end] = wholeProtocol(protocol);
  if (from === -1) return [base, end];
  if (protocol === TCP || protocol === UDP) return [base + from, base + to];
  if (protocol !== ICMP) return [base, end];
  const type = base + from * CODES_PER_TYPE;
  return to === -1 ? [type, type + CODES_PER_TYPE - 1] : [type + to, type + to];
}

/** What a CloudStack rule selects. The router drops the ports of a protocol given by number. */
export function selectorRange({ protocol, ports, icmp }: Selector): Range {
  const named = NUMBERS.get(protocol);
  if (named === undefined) return wholeProtocol(Number(protocol));
  const [from, to] = (named === ICMP ? icmp : ports) ?? [-1, -1];
  return trafficRange({ protocol: named, from, to });
}

export function protocolAt(point: number): number {
  return Math.floor(point / POINTS_PER_PROTOCOL);
}

export function icmpAt(point: number): [type: number, code: number] {
  return [Math.floor((point % POINTS_PER_PROTOCOL) / CODES_PER_TYPE), point % CODES_PER_TYPE];
}

/** Words for a range, or for its most familiar part if it spans protocols. */
export function describeTraffic([first, last]: Range): string {
  if (subtract(ALL_TRAFFIC, [[first, last]]).length === 0) return 'all traffic';
  const spanned = (candidate: number) => protocolAt(first) <= candidate && candidate <= protocolAt(last);
  const protocol = [TCP, UDP, ICMP].find(spanned) ?? protocolAt(first);
  const [base, end] = wholeProtocol(protocol);
  const [from, to] = [Math.max(first, base) - base, Math.min(last, end) - base];
  if (protocol === TCP || protocol === UDP) {
    return `${protocol === TCP ? 'TCP' : 'UDP'} ${from === to ? `port ${from}` : `ports ${from}-${to}`}`;
  }
  if (protocol !== ICMP) return `protocol ${protocol}`;
  if (to - from === end - base) return 'ICMP';
  const [type, code] = icmpAt(from);
  return from === to || code > 0 ? `ICMP type ${type} code ${code}` : `ICMP type ${type}`;
}
