import type { DhcpOptions, NewDhcpConfiguration } from '@aws-sdk/client-ec2';
import { isAddress } from './cidr.ts';
import { invalidValue, missingParameter, unsupported } from './errors/ec2-error.ts';
import type { Filters } from './filters.ts';
import { derivedId } from './ids.ts';
import type { DhcpSettings } from './network-model.ts';

export const PROVIDED_DNS = 'AmazonProvidedDNS';

/** Every account has this set, and a VPC has it until another is associated. */
export const standardDhcpOptionsId = (accountId: string): string => derivedId('dopt', accountId);
export const STANDARD_DHCP_OPTIONS: DhcpSettings = { dnsServers: [PROVIDED_DNS] };

/** What AssociateDhcpOptions takes, and a VPC then shows, for no set at all. */
export const NO_DHCP_OPTIONS = 'default';

const DOMAIN = 'domain-name';
const SERVERS = 'domain-name-servers';
const OTHER_KEYS = ['ntp-servers', 'netbios-name-servers', 'netbios-node-type', 'ipv6-address-preferred-lease-time'];

// CloudStack's limits.
const LABEL = /^[a-z\d]([a-z\d-]{0,61}[a-z\d])?$/i;
const MAX_DOMAIN_LENGTH = 190;
const MAX_SERVERS = 2;

function parseDomain(values: string[]): string {
  const domain = values.join(' ');
  if (/[ ,]/.test(domain)) throw unsupported(`CloudStack takes one ${DOMAIN}. Give a single name.`);
  if (domain.length <= MAX_DOMAIN_LENGTH && domain.split('.').every((label) => LABEL.test(label))) return domain;
  throw invalidValue(DOMAIN, domain.slice(0, MAX_DOMAIN_LENGTH), 'It is not a domain name.');
}

function parseServers(values: string[]): string[] {
  const servers = values.flatMap((value) => value.split(',')).map((server) => server.trim());
  const odd = servers.find((server) => server !== PROVIDED_DNS && !isAddress(server));
  if (odd !== undefined) throw invalidValue(SERVERS, odd, `It must be an IPv4 address or ${PROVIDED_DNS}.`);
  if (servers.length > (servers.includes(PROVIDED_DNS) ? 1 : MAX_SERVERS)) {
    throw unsupported(`CloudStack takes as ${SERVERS} one or two addresses, or ${PROVIDED_DNS} alone.`);
  }
  return servers;
}

export function parseDhcpOptions(configurations: NewDhcpConfiguration[]): DhcpSettings {
  if (configurations.length === 0) throw missingParameter('DhcpConfiguration');
  const settings: DhcpSettings = {};
  for (const [index, { Key = '', Values = [] }] of configurations.entries()) {
    if (OTHER_KEYS.includes(Key))
      throw unsupported(`CloudStack cannot apply ${Key}. Give only ${DOMAIN} and ${SERVERS}.`);
    if (Values.length === 0) throw invalidValue('Key', Key, 'It has no value.');
    if (configurations.findIndex((each) => each.Key === Key) < index)
      throw invalidValue('Key', Key, 'It is given twice.');
    if (Key === DOMAIN) settings.domainName = parseDomain(Values);
    else if (Key === SERVERS) settings.dnsServers = parseServers(Values);
    else throw invalidValue('Key', Key, 'Unknown DHCP option.');
  }
  return settings;
}

export const toDhcpOptionsView = (
  id: string,
  { domainName, dnsServers }: DhcpSettings,
  ownerId: string,
): DhcpOptions => ({
  DhcpOptionsId: id,
  OwnerId: ownerId,
  DhcpConfigurations: [
    ...(domainName ? [{ Key: DOMAIN, Values: [{ Value: domainName }] }] : []),
    ...(dnsServers ? [{ Key: SERVERS, Values: dnsServers.map((Value) => ({ Value })) }] : []),
  ],
});

export const dhcpOptionsFilters: Filters<DhcpOptions> = {
  'dhcp-options-id': 'DhcpOptionsId',
  key: 'DhcpConfigurations.Key',
  'owner-id': 'OwnerId',
  value: 'DhcpConfigurations.Values.Value',
};
