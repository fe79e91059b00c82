import ipaddr from 'ipaddr.js';
import { canonicalCidr, isCidr } from './cidr.ts';
import { Ec2Error, invalidValue } from './errors/ec2-error.ts';
import type { Traffic } from './network-intent.ts';
import { hasPorts, hasTypes, MAX_PORT, parseProtocol } from './protocols.ts';

const MAX_ICMP_NUMBER = 255;

const invalid = (message: string): Ec2Error => new Ec2Error('InvalidParameterValue', message);

/** EC2 clears a block's host bits. */
export function parseCidr(text: string, parameter: string): string {
  if (!isCidr(text)) throw invalidValue(parameter, text, 'This is not a valid CIDR block.');
  return canonicalCidr(text);
}

export function parseIpv6Cidr(text: string, parameter: string): string {
  if (!ipaddr.IPv6.isValidCIDR(text)) throw invalidValue(parameter, text, 'This is not a valid IPv6 CIDR block.');
  return `${ipaddr.IPv6.networkAddressFromCIDR(text).toRFC5952String()}/${ipaddr.IPv6.parseCIDR(text)[1]}`;
}

/** Terraform compares some ranges as text, so `::0/0` has to read back as that. One with host bits reads as its block. */
export function unusualSpelling(text: string | undefined): string | undefined {
  if (!text || !ipaddr.IPv6.isValidCIDR(text)) return undefined;
  const [address, length] = ipaddr.IPv6.parseCIDR(text);
  const usual = parseIpv6Cidr(text, 'Ipv6CidrBlock');
  return text !== usual && `${address.toRFC5952String()}/${length}` === usual ? text : undefined;
}

/** As on EC2, a protocol without ports or types means all of its traffic, whatever range comes with it. */
export function parseTraffic(name: string, from: number | undefined, to: number | undefined): Traffic {
  const protocol = parseProtocol(name);
  if (protocol === undefined) throw invalid(`Invalid value '${name}' for IP protocol. Unknown protocol.`);
  if (hasPorts(protocol)) {
    if (from === undefined || to === undefined) throw invalid('TCP and UDP need both a first and a last port.');
    if (from < 0 || to > MAX_PORT || from > to) throw invalid(`Invalid TCP/UDP port range (${from}:${to}).`);
    return { protocol, from, to };
  }
  if (!hasTypes(protocol)) return { protocol, from: -1, to: -1 };
  const [type, code] = [from ?? -1, to ?? -1];
  if ([type, code].some((number) => number < -1 || number > MAX_ICMP_NUMBER) || (type === -1 && code !== -1)) {
    throw invalid(`Invalid ICMP type and code (${type}:${code}). Any type (-1) goes with any code.`);
  }
  return { protocol, from: type, to: code };
}
