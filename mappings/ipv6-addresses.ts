import { randomBytes } from 'node:crypto';
import type { InstanceNetworkInterfaceSpecification } from '@aws-sdk/client-ec2';
import ipaddr from 'ipaddr.js';
import { Ec2Error, invalidCombination, invalidValue, required } from './errors/ec2-error.ts';
import { containsIpv6 } from './ipv6-ranges.ts';
import type { Interface, Subnet } from './network-model.ts';

// An interface's IPv6 addresses are records only, like the ranges that they come from.

type AddressRequest = Pick<InstanceNetworkInterfaceSpecification, 'Ipv6AddressCount' | 'Ipv6Addresses'>;

/** What EC2's largest types allow. */
const MAX_ADDRESSES = 50;

function checkCount(count: number): void {
  if (count >= 0 && count <= MAX_ADDRESSES) return;
  throw new Ec2Error('PrivateIpAddressLimitExceeded', `An interface may have 0 to ${MAX_ADDRESSES} IPv6 addresses.`);
}

export function parseIpv6Address(text: string): string {
  if (!ipaddr.IPv6.isValid(text)) throw invalidValue('Ipv6Address', text.slice(0, 64), 'It is not an IPv6 address.');
  return ipaddr.IPv6.parse(text).toRFC5952String();
}

/** Undefined stands for any free address. */
export function wantedIpv6Addresses({
  Ipv6AddressCount: count = 0,
  Ipv6Addresses = [],
}: AddressRequest): (string | undefined)[] {
  if (count > 0 && Ipv6Addresses.length > 0)
    throw invalidCombination('Give Ipv6Addresses or Ipv6AddressCount, not both.');
  checkCount(count + Ipv6Addresses.length);
  const named = Ipv6Addresses.map(({ Ipv6Address }) => parseIpv6Address(required(Ipv6Address, 'Ipv6Address')));
  return [...named, ...Array.from({ length: count }, () => undefined)];
}

/** A subnet is a /64 or larger, so two of these never meet. */
function randomAddressIn(cidr: string): string {
  const network = ipaddr.IPv6.parseCIDR(cidr)[0].toByteArray().slice(0, 8);
  return new ipaddr.IPv6([...network, ...randomBytes(8)]).toRFC5952String();
}

export function checkIpv6Addresses({ id, ipv6Cidr }: Subnet, wanted: readonly (string | undefined)[]): void {
  if (wanted.length === 0) return;
  if (ipv6Cidr === undefined) throw new Ec2Error('InvalidParameterValue', `The subnet ${id} has no IPv6 range.`);
  const outside = wanted.find((ip) => ip !== undefined && !containsIpv6(ipv6Cidr, `${ip}/128`));
  if (outside) throw invalidValue('Ipv6Address', outside, `It is not an address of the subnet ${ipv6Cidr}.`);
}

/** Gives an interface more addresses, and returns them. `all` holds every interface of its VPC. */
export function addIpv6Addresses(
  nic: Interface,
  subnet: Subnet,
  all: readonly Interface[],
  wanted: readonly (string | undefined)[],
): string[] {
  if (wanted.length === 0) return [];
  checkIpv6Addresses(subnet, wanted);
  const added = [...new Set(wanted.map((ip) => ip ?? randomAddressIn(subnet.ipv6Cidr ?? '')))];
  const taken = added.find((ip) => all.some(({ ipv6Addresses }) => ipv6Addresses?.includes(ip)));
  if (taken) throw new Ec2Error('InvalidIPAddress.InUse', `The address ${taken} is in use.`);
  nic.ipv6Addresses = [...(nic.ipv6Addresses ?? []), ...added];
  checkCount(nic.ipv6Addresses.length);
  return added;
}
