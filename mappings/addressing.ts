import { randomBytes, randomInt } from 'node:crypto';
import ipaddr from 'ipaddr.js';
import { addressToNumber, isAddress, numberToAddress, rangeOf } from './cidr.ts';
import { Ec2Error, invalidValue } from './errors/ec2-error.ts';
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

export function checkAddress({ cidr, kind }: Subnet, ip: string): void {
  // The reserved addresses are a rule of our own networks only.
  const { first, last } = kind === 'tier' || kind === 'isolated' ? usableRange(cidr) : rangeOf(cidr);
  if (isAddress(ip) && addressToNumber(ip) >= first && addressToNumber(ip) <= last) return;
  throw invalidValue('PrivateIpAddress', ip, `It is not a usable address of the subnet ${cidr}.`);
}

/** Takes `wanted`, or any free address, and adds it to `taken`. */
export function takeAddress(subnet: Subnet, taken: Set<string>, wanted?: string): string {
  const ip = wanted ?? freeAddress(subnet, taken);
  checkAddress(subnet, ip);
  if (taken.has(ip)) throw new Ec2Error('InvalidIPAddress.InUse', `The address ${ip} is in use.`);
  taken.add(ip);
  return ip;
}

/** The search starts at random, because destroyed VMs hold addresses that their owner cannot see. */
function freeAddress({ id, cidr }: Subnet, taken: Set<string>): string {
  const { first, size } = usableRange(cidr);
  const start = randomInt(size);
  for (let step = 0; step < size; step++) {
    const ip = numberToAddress(first + ((start + step) % size));
    if (!taken.has(ip)) return ip;
  }
  throw new Ec2Error('InsufficientFreeAddressesInSubnet', `The subnet ${id} has no free address.`);
}

/** Locally administered, so it is in no vendor's range. */
export const newMac = (): string =>
  ['02', ...Array.from(randomBytes(5), (byte) => byte.toString(16).padStart(2, '0'))].join(':');
