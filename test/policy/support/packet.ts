import type { Intent } from '../../../mappings/network-intent.ts';

/** An address, with its subnet unless it is outside. */
export interface End {
  ip: string;
  subnetId?: string;
}

/** The first packet of a connection. */
export interface Packet {
  from: End;
  to: End;
  protocol: number;
  /** The destination port, or the ICMP type. */
  port: number;
  code: number;
  sourcePort: number;
  /** Whether a packet to an instance is sent to its public address or straight to the private one. */
  path: 'public' | 'private';
}

const numbers = new Map<string, number>();

export function toNumber(ip: string) {
  if (!numbers.has(ip)) numbers.set(ip, Buffer.from(ip.split('.').map(Number)).readUInt32BE());
  return numbers.get(ip);
}

export function inCidr(ip: string, cidr: string) {
  const [base, length] = cidr.split('/');
  if (base.includes(':')) return false;
  return length === '0' || (toNumber(ip) ^ toNumber(base)) >>> (32 - Number(length)) === 0;
}

export const subnetAt = (intent: Intent, end: End) => intent.subnets.find(({ id }) => id === end.subnetId);

export const interfaceAt = (intent: Intent, end: End) =>
  intent.interfaces.find((nic) => nic.subnetId === end.subnetId && nic.addresses.some(({ ip }) => ip === end.ip));

export const isPublic = (intent: Intent, end: End) =>
  interfaceAt(intent, end)?.addresses.some((address) => address.ip === end.ip && address.public) ?? false;

export const publicIpOf = (intent: Intent, end: End) =>
  interfaceAt(intent, end)?.addresses.find(({ ip }) => ip === end.ip)?.publicIp;

/** From one instance to the public address of another, or to its own. */
export const isDetour = ({ from, to, path }: Packet) => Boolean(from.subnetId && to.subnetId) && path === 'public';

export function routeTo(subnet, ip: string) {
  const length = (route) => Number(route.destination.split('/')[1]);
  const matching = subnet.routes.filter((route) => inCidr(ip, route.destination));
  return matching.sort((a, b) => length(b) - length(a))[0]?.via;
}
