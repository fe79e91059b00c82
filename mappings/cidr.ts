import ipaddr from 'ipaddr.js';

const { IPv4 } = ipaddr;

/** Four decimal parts only: ipaddr.js would also take `10.1` and `0x0a.0.0.1`, which EC2 refuses. */
export function isAddress(text: string): boolean {
  return IPv4.isValidFourPartDecimal(text);
}

export function isCidr(text: string): boolean {
  const [address = '', length = '', ...rest] = text.split('/');
  return rest.length === 0 && isAddress(address) && /^(0|[1-9]\d?)$/.test(length) && Number(length) <= 32;
}

export function addressToNumber(address: string): number {
  return IPv4.parse(address).octets.reduce((value, octet) => value * 256 + octet, 0);
}

export function numberToAddress(value: number): string {
  return [24, 16, 8, 0].map((shift) => (value >>> shift) & 255).join('.');
}

export function prefixLength(cidr: string): number {
  return IPv4.parseCIDR(cidr)[1];
}

export function netmaskOf(cidr: string): string {
  return IPv4.subnetMaskFromPrefixLength(prefixLength(cidr)).toString();
}

/** The first and last address of a block, as numbers. A bare address is a block of one. */
export function rangeOf(cidr: string): { first: number; last: number } {
  const [address = '', length = '32'] = cidr.split('/');
  const size = 2 ** (32 - Number(length));
  const first = Math.floor(addressToNumber(address) / size) * size;
  return { first, last: first + size - 1 };
}

/** The same block with its host bits cleared. */
export function canonicalCidr(cidr: string): string {
  return `${numberToAddress(rangeOf(cidr).first)}/${prefixLength(cidr)}`;
}

export function contains(outerCidr: string, cidrOrAddress: string): boolean {
  const [outer, inner] = [rangeOf(outerCidr), rangeOf(cidrOrAddress)];
  return outer.first <= inner.first && inner.last <= outer.last;
}

export function overlaps(a: string, b: string): boolean {
  return contains(a, b) || contains(b, a);
}
