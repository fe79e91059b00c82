import type { CloudTraffic } from '../src/cloudstack/commands/network.ts';
import type { Traffic } from './network-intent.ts';

export const ALL = -1;
export const ICMP = 1;
export const TCP = 6;
export const UDP = 17;
export const ICMPV6 = 58;
export const MAX_PORT = 65535;

const numbers: Record<string, number> = { all: ALL, icmp: ICMP, tcp: TCP, udp: UDP, icmpv6: ICMPV6 };
const names = new Map(Object.entries(numbers).map(([name, number]) => [number, name]));

export const hasPorts = (protocol: number): boolean => protocol === TCP || protocol === UDP;
export const hasTypes = (protocol: number): boolean => protocol === ICMP || protocol === ICMPV6;

/** A protocol's number, from its name or its number as text. */
export function parseProtocol(text: string): number | undefined {
  if (Object.hasOwn(numbers, text.toLowerCase())) return numbers[text.toLowerCase()];
  return /^(-1|\d{1,3})$/.test(text) && Number(text) <= 255 ? Number(text) : undefined;
}

/** As EC2 writes it in a security group. */
export const ec2Protocol = (protocol: number): string =>
  protocol === ALL ? '-1' : (names.get(protocol) ?? String(protocol));

/** Always by name where CloudStack has one: given the number 6, it drops the ports and opens them all. */
export function toCloudTraffic({ protocol, from, to }: Traffic): CloudTraffic {
  const name = protocol === ICMPV6 ? undefined : names.get(protocol);
  return {
    protocol: name ?? String(protocol),
    ...(hasPorts(protocol) && { startport: from, endport: to }),
    ...(protocol === ICMP && { icmptype: from, icmpcode: to }),
  };
}

/** What a CloudStack rule really admits. */
export function fromCloudTraffic(rule: CloudTraffic): Traffic {
  const protocol = parseProtocol(rule.protocol) ?? ALL;
  const isByName = Number.isNaN(Number(rule.protocol));
  if (protocol === ICMP && isByName) return { protocol, from: rule.icmptype ?? -1, to: rule.icmpcode ?? -1 };
  if (!hasPorts(protocol)) return { protocol, from: -1, to: -1 };
  const from = Number(rule.startport ?? 0);
  const to = Number(rule.endport ?? from);
  return isByName && to > 0 ? { protocol, from, to } : { protocol, from: 0, to: MAX_PORT };
}
