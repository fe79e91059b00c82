import type { AuthorizeSecurityGroupIngressRequest, IpPermission, UserIdGroupPair } from '@aws-sdk/client-ec2';
import { canonicalCidr, isCidr } from '../../../../mappings/cidr.ts';
import {
  Ec2Error,
  invalidCombination,
  invalidValue,
  required,
  unsupported,
} from '../../../../mappings/errors/ec2-error.ts';
import { ruleKey, type WrittenRule } from '../../../../mappings/group-rules.ts';
import type { Direction } from '../../../../mappings/network-intent.ts';
import type { Group, Rule } from '../../../../mappings/network-model.ts';
import { MAX_PORT } from '../../../../mappings/protocols.ts';
import { parseCidr, parseIpv6Cidr, parseTraffic, unusualSpelling } from '../../../../mappings/traffic.ts';
import { groupNamed, prefixLists, securityGroups } from '../../../domain/network/index.ts';
import { canonicalId } from '../../../engine/resource.ts';

type PermissionRequest = Omit<AuthorizeSecurityGroupIngressRequest, 'TagSpecifications'>;

export const PERMISSION_PARAMETERS = [
  'IpPermissions.IpProtocol',
  'IpPermissions.FromPort',
  'IpPermissions.ToPort',
  'IpPermissions.IpRanges',
  'IpPermissions.Ipv6Ranges',
  'IpPermissions.PrefixListIds',
  'IpPermissions.UserIdGroupPairs.GroupId',
  'IpPermissions.UserIdGroupPairs.GroupName',
  'IpPermissions.UserIdGroupPairs.UserId',
  'IpPermissions.UserIdGroupPairs.VpcId',
  'IpPermissions.UserIdGroupPairs.Description',
] as const;

/** The older way to give a single permission. */
export const FLAT_PARAMETERS = [
  'CidrIp',
  'IpProtocol',
  'FromPort',
  'ToPort',
  'SourceSecurityGroupName',
  'SourceSecurityGroupOwnerId',
] as const;

const MAX_DESCRIPTION_LENGTH = 255;

export function parseDescription(text: string | undefined): string | undefined {
  if (!text) return undefined;
  if (text.length <= MAX_DESCRIPTION_LENGTH) return text;
  throw invalidValue('Description', text.slice(0, 20), `It may have ${MAX_DESCRIPTION_LENGTH} characters at most.`);
}

/** Rules made in CloudStack keep their host bits, which EC2 would have cleared. */
export const identityOf = (rule: WrittenRule): string =>
  ruleKey(
    'cidr' in rule.peer && isCidr(rule.peer.cidr) ? { ...rule, peer: { cidr: canonicalCidr(rule.peer.cidr) } } : rule,
  );

function permissionsOf(request: PermissionRequest): IpPermission[] {
  const { IpPermissions = [], CidrIp, IpProtocol, FromPort, ToPort, SourceSecurityGroupName: GroupName } = request;
  if (FLAT_PARAMETERS.every((name) => request[name] === undefined || request[name] === '')) return IpPermissions;
  if (IpPermissions.length > 0)
    throw invalidCombination('Give either IpPermissions or the parameters of a single rule.');
  const peers = {
    IpRanges: CidrIp ? [{ CidrIp }] : [],
    UserIdGroupPairs: GroupName ? [{ GroupName, UserId: request.SourceSecurityGroupOwnerId }] : [],
  };
  if (IpProtocol || !GroupName) return [{ IpProtocol, FromPort, ToPort, ...peers }];
  // A source group alone stands for all of its TCP, UDP and ICMP.
  const everyPort = { FromPort: 0, ToPort: MAX_PORT, ...peers };
  return [
    { IpProtocol: 'tcp', ...everyPort },
    { IpProtocol: 'udp', ...everyPort },
    { IpProtocol: 'icmp', ...peers },
  ];
}

export interface Neighbourhood {
  groups: readonly Group[];
  accountId: string;
}

export function peerGroup(
  { GroupId, GroupName, UserId, VpcId }: UserIdGroupPair,
  { groups, accountId }: Neighbourhood,
): Rule['peer'] {
  if ((UserId && UserId !== accountId) || (VpcId && VpcId !== groups[0]?.vpcId)) {
    throw unsupported('UserIdGroupPairs can name only groups of the same account and VPC.');
  }
  return {
    groupId: GroupId ? canonicalId(securityGroups, GroupId) : groupNamed(groups, required(GroupName, 'GroupId')).id,
  };
}

/** Its ranges are filled in when the rule is put into a group. */
export const peerList = (id: string): Rule['peer'] => ({ prefixListId: canonicalId(prefixLists, id), cidrs: [] });

/** One rule for each peer of each permission. As on EC2, one without a peer may stand beside a whole one. */
export function parsePermissions(
  request: PermissionRequest,
  direction: Direction,
  around: Neighbourhood,
): WrittenRule[] {
  const permissions = permissionsOf(request);
  const rules = permissions.flatMap((permission) => {
    const {
      IpProtocol,
      FromPort,
      ToPort,
      IpRanges = [],
      Ipv6Ranges = [],
      UserIdGroupPairs = [],
      PrefixListIds = [],
    } = permission;
    const traffic = parseTraffic(required(IpProtocol, 'IpProtocol'), FromPort, ToPort);
    const rule = (peer: Rule['peer'], description: string | undefined): WrittenRule => ({
      ...traffic,
      direction,
      peer,
      description: parseDescription(description),
    });
    return [
      ...IpRanges.map(({ CidrIp = '', Description }) => rule({ cidr: parseCidr(CidrIp, 'CidrIp') }, Description)),
      ...Ipv6Ranges.map(({ CidrIpv6 = '', Description }) => ({
        ...rule({ cidr: parseIpv6Cidr(CidrIpv6, 'CidrIpv6') }, Description),
        spelling: unusualSpelling(CidrIpv6),
      })),
      ...UserIdGroupPairs.map((pair) => rule(peerGroup(pair, around), pair.Description)),
      ...PrefixListIds.map(({ PrefixListId = '', Description }) => rule(peerList(PrefixListId), Description)),
    ];
  });
  if (permissions.length === 0 || rules.length > 0) return rules;
  throw new Ec2Error('MissingParameter', 'A permission needs an address range, a prefix list or a group.');
}
