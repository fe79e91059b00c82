import { randomBytes, randomInt } from 'node:crypto';
import ipaddr from 'ipaddr.js';
import { addressToNumber, canonicalCidr, contains, isAddress, numberToAddress, prefixLength, rangeOf } from './cidr.ts';
import { Ec2Error, invalidValue, unsupported } from './errors/ec2-error.ts';
import type { Subnet } from './network-model.ts';

/** EC2 keeps a subnet's first four addresses and its last. */
export function usableRange(cidr: string): { first: number; last: number; size: number } {
  const { first, last } = rangeOf(cidr);
  return { first: first + 4, last: last - 1, size: last - first - 4 };
}

export const gatewayOf = (cidr: string): string => numberToAddress(rangeOf(cidr).first + 1);

// The commonest addresses are told at a glance, as the library is slow for a list of thousands.
const PLAINLY_PRIVATE = /^(10\.|192\.168\.|172\.(1[6-9]|2\d|3[01])\.)/;

export const isPublic = (address: string): boolean =>
  !PLAINLY_PRIVATE.test(address) && ipaddr.parse(address).range() === 'unicast';

export const hasPublicRange = ({ cidr }: { cidr: string }): boolean => isPublic(cidr.replace(/\/.*/, ''));

/** Reserved for documentation, so a rule that names it admits nobody. */
export const PLACEHOLDER_RANGE = '192.0.2.0/24';

/** The largest network that a stock CloudStack lets a user make. */
export const STOCK_PREFIX_LIMIT = 22;

/** The block with this prefix length that holds an address. */
export const blockAround = (ip: string, length: number): string => canonicalCidr(`${ip}/${length}`);

function isUsableIn(cidr: string, ip: string): boolean {
  const { first, last } = usableRange(cidr);
  return addressToNumber(ip) >= first && addressToNumber(ip) <= last;
}

export function checkAddress({ id, cidr, kind, tierCidr, isRangeUnknown }: Subnet, ip: string): void {
  // The reserved addresses are a rule of our own networks only.
  const isOurs = kind === 'tier' || kind === 'isolated';
  if (!isAddress(ip) || !(isOurs ? isUsableIn(cidr, ip) : isRangeUnknown || contains(cidr, ip))) {
    throw invalidValue('PrivateIpAddress', ip, `It is not a usable address of the subnet ${cidr}.`);
  }
  if (tierCidr === undefined || isUsableIn(tierCidr, ip)) return;
  throw unsupported(
    `PrivateIpAddress ${ip} is not among the usable addresses of ${tierCidr}, the part of ${id} that CloudStack's ` +
      'setting network.guest.cidr.limit allows. Choose one of those, or use a smaller subnet.',
  );
}

/** Takes `wanted`, or a free address, and adds it to `taken`. */
export function takeAddress(subnet: Subnet, taken: Set<string>, wanted?: string): string {
  const ip = wanted ?? freeAddress(subnet, taken);
  checkAddress(subnet, ip);
  if (taken.has(ip)) throw new Ec2Error('InvalidIPAddress.InUse', `The address ${ip} is in use.`);
  taken.add(ip);
  if (wanted === undefined && subnet.kind === 'tier') subnet.lastAddress = ip;
  return ip;
}

/** Until a large subnet has its tier, its addresses stay in one part, so that any CloudStack can hold them. */
function poolOf({ cidr, uuid, tierCidr }: Subnet, taken: Set<string>): string {
  if (uuid !== undefined || prefixLength(cidr) >= STOCK_PREFIX_LIMIT) return tierCidr ?? cidr;
  const [first = gatewayOf(cidr)] = taken;
  return blockAround(first, STOCK_PREFIX_LIMIT);
}

/**
 * A tier's addresses go in order, so that its rules merge. The search never starts again from the bottom, because
 * destroyed VMs hold addresses that their owner cannot see.
 */
function freeAddress(subnet: Subnet, taken: Set<string>): string {
  const pool = poolOf(subnet, taken);
  const { first, size } = usableRange(pool);
  const { id, cidr, kind, lastAddress } = subnet;
  const next =
    lastAddress !== undefined && isUsableIn(pool, lastAddress) ? addressToNumber(lastAddress) + 1 - first : 0;
  const start = kind === 'tier' ? next : randomInt(size);
  for (let step = 0; step < size; step++) {
    const ip = numberToAddress(first + ((start + step) % size));
    if (!taken.has(ip)) return ip;
  }
  const limit = pool === cidr ? '' : ` in ${pool}, the part that CloudStack's setting network.guest.cidr.limit allows`;
  throw new Ec2Error('InsufficientFreeAddressesInSubnet', `The subnet ${id} has no free address${limit}.`);
}

/** Locally administered, so it is in no vendor's range. */
export const newMac = (): string =>
  ['02', ...Array.from(randomBytes(5), (byte) => byte.toString(16).padStart(2, '0'))].join(':');
