import { isIP, isIPv4 } from 'node:net';

export const toNumber = (address: string): number =>
  address.split('.').reduce((sum, octet) => sum * 256 + Number(octet), 0);

export const toAddress = (value: number): string => [24, 16, 8, 0].map((shift) => (value >>> shift) & 255).join('.');

export const prefixOf = (netmask: string): number => Math.clz32(~toNumber(netmask));

export function isCidr(text: string): boolean {
  const [, address = '', prefix] = /^(.+)\/(\d{1,3})$/.exec(text) ?? [];
  return isIP(address) !== 0 && Number(prefix) <= (isIPv4(address) ? 32 : 128);
}

export const isIpv4Cidr = (text: string): boolean => isCidr(text) && !text.includes(':');

/** The ends of an IPv4 block. A bare address is a block of one. */
export function bounds(cidr: string): { first: number; last: number } {
  const [address = '', prefix = '32'] = cidr.split('/');
  const size = 2 ** (32 - Number(prefix));
  const first = Math.floor(toNumber(address) / size) * size;
  return { first, last: first + size - 1 };
}

export const contains = (outer: string, inner: string): boolean =>
  bounds(outer).first <= bounds(inner).first && bounds(inner).last <= bounds(outer).last;

export const overlap = (one: string, other: string): boolean => contains(one, other) || contains(other, one);

export const isPrivate = (cidr: string): boolean =>
  ['10.0.0.0/8', '172.16.0.0/12', '192.168.0.0/16', '100.64.0.0/10'].some((range) => contains(range, cidr));

export function subnetOf(gateway: string, netmask: string): { gateway: string; netmask: string; cidr: string } {
  const prefix = prefixOf(netmask);
  return { gateway, netmask, cidr: `${toAddress(bounds(`${gateway}/${prefix}`).first)}/${prefix}` };
}
