import { randomBytes } from 'node:crypto';
import type { SubnetIpv6CidrBlockAssociation, VpcIpv6CidrBlockAssociation } from '@aws-sdk/client-ec2';
import ipaddr from 'ipaddr.js';
import { refusalOf } from './differences/difference.ts';
import { networkRefusals } from './differences/network-refusals.ts';
import { Ec2Error } from './errors/ec2-error.ts';
import { derivedId } from './ids.ts';
import type { Subnet, Vpc } from './network-model.ts';
import { parseIpv6Cidr } from './traffic.ts';

// A VPC's IPv6 ranges are records only, so that a dual-stack configuration applies and works over IPv4.

const VPC_PREFIX = 56;
const SUBNET_PREFIXES = [56, 60, 64];

export const isIpv6 = (cidr: string): boolean => cidr.includes(':');

export const withIpv4 = (subnets: readonly Subnet[]): Subnet[] => subnets.filter(({ cidr }) => !isIpv6(cidr));

export function requireIpv4({ id, cidr }: Subnet): void {
  if (isIpv6(cidr)) throw refusalOf(networkRefusals.ipv6OnlySubnet, `${id} has only IPv6.`);
}

/** A unique local range, which nobody can take for a public one. */
export function newIpv6Range(): string {
  const address = new ipaddr.IPv6([0xfd, ...randomBytes(6), ...Buffer.alloc(9)]);
  return `${address.toRFC5952String()}/${VPC_PREFIX}`;
}

export function containsIpv6(outer: string, inner: string): boolean {
  const [[address, length], range] = [ipaddr.IPv6.parseCIDR(inner), ipaddr.IPv6.parseCIDR(outer)];
  return length >= range[1] && address.match(range);
}

/** Checks the range that a subnet is to get. */
export function parseSubnetIpv6Range({ id, ipv6Cidrs = [], subnets }: Vpc, text: string): string {
  const cidr = parseIpv6Cidr(text, 'Ipv6CidrBlock');
  if (
    !SUBNET_PREFIXES.includes(ipaddr.IPv6.parseCIDR(cidr)[1]) ||
    !ipv6Cidrs.some((range) => containsIpv6(range, cidr))
  ) {
    const message = `The IPv6 CIDR '${cidr}' is invalid. It must be a /56, /60 or /64 inside an IPv6 range of ${id}.`;
    throw new Ec2Error('InvalidSubnet.Range', message);
  }
  const other = subnets.find(
    ({ ipv6Cidr: taken }) => taken && (containsIpv6(taken, cidr) || containsIpv6(cidr, taken)),
  );
  if (other) throw new Ec2Error('InvalidSubnet.Conflict', `The IPv6 CIDR '${cidr}' conflicts with ${other.id}`);
  return cidr;
}

export const toVpcIpv6View = (vpc: Vpc, cidr: string, region: string): VpcIpv6CidrBlockAssociation => ({
  AssociationId: derivedId('vpc-cidr-assoc', vpc.id, cidr),
  Ipv6CidrBlock: cidr,
  Ipv6CidrBlockState: { State: 'associated' },
  Ipv6AddressAttribute: 'private',
  Ipv6Pool: 'Amazon',
  NetworkBorderGroup: region,
});

export const toSubnetIpv6View = (subnetId: string, cidr: string): SubnetIpv6CidrBlockAssociation => ({
  AssociationId: derivedId('subnet-cidr-assoc', subnetId, cidr),
  Ipv6CidrBlock: cidr,
  Ipv6CidrBlockState: { State: 'associated' },
  Ipv6AddressAttribute: 'private',
});
