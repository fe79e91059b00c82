import type { Call } from '../api/call.ts';
import { invalid } from '../api/errors.ts';
import type { Fields } from '../model/rows.ts';
import type { Traffic } from '../model/rules.ts';
import { isCidr } from '../state/cidr.ts';

export const isPort = (port: number): boolean => port >= 0 && port <= 65535;

export const isProtocolNumber = (protocol: string): boolean => /^\d+$/.test(protocol) && Number(protocol) <= 255;

export const trafficAskedFor = (call: Call, protocol: string): Traffic => ({
  protocol: protocol.trim().toLowerCase(),
  startPort: call.integer('startport'),
  endPort: call.integer('endport'),
  icmpType: call.integer('icmptype'),
  icmpCode: call.integer('icmpcode'),
});

/** ICMP without a type or code means any. */
export const withIcmpDefaults = (traffic: Traffic): Traffic =>
  traffic.protocol === 'icmp'
    ? { ...traffic, icmpType: traffic.icmpType ?? -1, icmpCode: traffic.icmpCode ?? -1 }
    : { ...traffic, icmpType: undefined, icmpCode: undefined };

/** Firewall rules report ports as numbers, and ACL items as text. */
export const trafficFields = (traffic: Traffic, showPort: (port: number) => unknown): Fields => ({
  protocol: traffic.protocol,
  startport: traffic.startPort === undefined ? undefined : showPort(traffic.startPort),
  endport: traffic.endPort === undefined ? undefined : showPort(traffic.endPort),
  icmptype: traffic.icmpType,
  icmpcode: traffic.icmpCode,
});

export function checkPorts({ protocol, startPort, endPort = startPort }: Traffic): void {
  if (startPort === undefined || endPort === undefined) return;
  if (protocol === 'icmp') throw invalid("Can't specify start/end port when protocol is ICMP");
  if (!isPort(startPort) || !isPort(endPort)) throw invalid(`Port range is an invalid value: ${startPort}-${endPort}`);
  if (startPort > endPort) throw invalid("Start port can't be bigger than end port");
}

export function checkCidrs(cidrs: string[]): void {
  const malformed = cidrs.find((cidr) => !isCidr(cidr));
  if (malformed !== undefined) throw invalid(`Source cidrs formatting error ${malformed}`);
}

/** CIDRs are compared as text, so a nested one is no conflict. */
export const shareCidr = (one: string[], other: string[]): boolean =>
  one.length + other.length === 0 || one.some((cidr) => other.includes(cidr));
