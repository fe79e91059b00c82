import type { NetworkAcl as NetworkAclView, NetworkAclEntry } from '@aws-sdk/client-ec2';
import { invalidCombination, invalidValue, missingParameter, required } from './errors/ec2-error.ts';
import type { Filters } from './filters.ts';
import { isIpv6 } from './ipv6-ranges.ts';
import { ALL_TRAFFIC, DIRECTIONS, EVERYWHERE } from './network-defaults.ts';
import type { AclEntry } from './network-intent.ts';
import type { NetworkAcl, StoredAclEntry, Subnet } from './network-model.ts';
import { ec2Protocol, hasPorts, hasTypes, parseProtocol } from './protocols.ts';
import { parseCidr, parseIpv6Cidr, parseTraffic, unusualSpelling } from './traffic.ts';

/** The number of the final deny, which cannot be changed. */
const LAST_NUMBER = 32767;

export function checkRuleNumber(number: number): void {
  if (number >= 1 && number < LAST_NUMBER) return;
  throw invalidValue('RuleNumber', number, `It must be from 1 to ${LAST_NUMBER - 1}.`);
}

function cidrOf({ CidrBlock, Ipv6CidrBlock }: NetworkAclEntry): string {
  if (CidrBlock && Ipv6CidrBlock) throw invalidCombination('Give CidrBlock or Ipv6CidrBlock, not both.');
  if (Ipv6CidrBlock) return parseIpv6Cidr(Ipv6CidrBlock, 'Ipv6CidrBlock');
  return parseCidr(required(CidrBlock, 'CidrBlock'), 'CidrBlock');
}

export function parseAclEntry(request: NetworkAclEntry): StoredAclEntry {
  const { IcmpTypeCode, PortRange, Egress } = request;
  const number = required(request.RuleNumber, 'RuleNumber');
  checkRuleNumber(number);
  const action = required(request.RuleAction, 'RuleAction').toLowerCase();
  if (action !== 'allow' && action !== 'deny') throw invalidValue('RuleAction', action, 'It must be allow or deny.');
  const name = required(request.Protocol, 'Protocol');
  const isIcmp = hasTypes(parseProtocol(name) ?? -1);
  if (isIcmp && IcmpTypeCode?.Type === undefined) throw missingParameter('Icmp.Type');
  const traffic = isIcmp
    ? parseTraffic(name, IcmpTypeCode?.Type, IcmpTypeCode?.Code)
    : parseTraffic(name, PortRange?.From, PortRange?.To);
  return {
    ...traffic,
    number,
    action,
    direction: Egress ? 'egress' : 'ingress',
    cidr: cidrOf(request),
    spelling: unusualSpelling(request.Ipv6CidrBlock),
    ports: isIcmp && (PortRange?.From || PortRange?.To) ? PortRange : undefined,
  };
}

function toEntryView(entry: StoredAclEntry): NetworkAclEntry {
  const { number, direction, action, cidr, protocol, from, to, spelling = cidr, ports } = entry;
  return {
    RuleNumber: number,
    Egress: direction === 'egress',
    RuleAction: action,
    Protocol: String(protocol),
    ...(isIpv6(cidr) ? { Ipv6CidrBlock: spelling } : { CidrBlock: cidr }),
    PortRange: hasPorts(protocol) ? { From: from, To: to } : ports,
    ...(hasTypes(protocol) && { IcmpTypeCode: { Type: from, Code: to } }),
  };
}

const FINAL_DENIES = DIRECTIONS.map((direction): AclEntry => ({
  ...ALL_TRAFFIC,
  number: LAST_NUMBER,
  direction,
  action: 'deny',
  cidr: EVERYWHERE,
}));

/** Egress comes first, as on EC2. */
const inOrder = (a: AclEntry, b: AclEntry): number => a.direction.localeCompare(b.direction) || a.number - b.number;

export const toNetworkAclView = (
  acl: NetworkAcl,
  vpcId: string,
  subnets: Subnet[],
  ownerId: string,
): NetworkAclView => ({
  NetworkAclId: acl.id,
  VpcId: vpcId,
  OwnerId: ownerId,
  IsDefault: acl.isDefault,
  Entries: [...acl.entries, ...FINAL_DENIES].sort(inOrder).map(toEntryView),
  Associations: subnets.map((subnet) => ({
    NetworkAclAssociationId: subnet.acl.associationId,
    NetworkAclId: acl.id,
    SubnetId: subnet.id,
  })),
});

export const networkAclFilters: Filters<NetworkAclView> = {
  'association.association-id': 'Associations.NetworkAclAssociationId',
  'association.network-acl-id': 'Associations.NetworkAclId',
  'association.subnet-id': 'Associations.SubnetId',
  default: 'IsDefault',
  'entry.cidr': 'Entries.CidrBlock',
  'entry.egress': 'Entries.Egress',
  'entry.icmp.code': 'Entries.IcmpTypeCode.Code',
  'entry.icmp.type': 'Entries.IcmpTypeCode.Type',
  'entry.ipv6-cidr': 'Entries.Ipv6CidrBlock',
  'entry.port-range.from': 'Entries.PortRange.From',
  'entry.port-range.to': 'Entries.PortRange.To',
  'entry.protocol': ({ Entries = [] }) => Entries.flatMap(({ Protocol }) => [Protocol, ec2Protocol(Number(Protocol))]),
  'entry.rule-action': 'Entries.RuleAction',
  'entry.rule-number': 'Entries.RuleNumber',
  'network-acl-id': 'NetworkAclId',
  'owner-id': 'OwnerId',
  'vpc-id': 'VpcId',
};
