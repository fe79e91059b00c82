import type { AuthorizeSecurityGroupIngressRequest, IpPermission, UserIdGroupPair } from '@aws-sdk/client-ec2';
import { canonicalCidr, isCidr } from '../../../../mappings/cidr.ts';
import {
  Ec2Error,
  invalidCombination,
  invalidValue,
  required,
  unsupported,
} from '../../../../mappings/errors/ec2-error.ts';
import { ruleKey } from '../../../../mappings/native-groups.ts';
import type { Direction, GroupRule } from '../../../../mappings/network-intent.ts';
import type { Group, Rule } from '../../../../mappings/network-model.ts';
import { MAX_PORT } from '../../../../mappings/protocols.ts';
import { parseCidr, parseIpv6Cidr, parseTraffic } from '../../../../mappings/traffic.ts';
import { groupNamed, securityGroups } from '../../../domain/network/index.ts';
import { canonicalId } from '../../../engine/resource.ts';

export type RuleRequest = Omit<Rule, 'id'>;

type PermissionRequest = Omit<AuthorizeSecurityGroupIngressRequest, 'TagSpecifications'>;

export const PERMISSION_PARAMETERS = [
  'IpPermissions.IpProtocol',
  'IpPermissions.FromPort',
  'IpPermissions.ToPort',
  'IpPermissions.IpRanges',
  'IpPermissions.Ipv6Ranges',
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
export const identityOf = (rule: GroupRule): string =>
  ruleKey(
    'cidr' in rule.peer && isCidr(rule.peer.cidr) ? { ...rule, peer: { cidr: canonicalCidr(rule.peer.cidr) } } : rule,
  );

export const isSameRule = (a: GroupRule, b: GroupRule): boolean => identityOf(a) === identityOf(b);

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

/** One rule for each peer of each permission. */
export function parsePermissions(
  request: PermissionRequest,
  direction: Direction,
  around: Neighbourhood,
): RuleRequest[] {
  return permissionsOf(request).flatMap((permission) => {
    const { IpProtocol, FromPort, ToPort, IpRanges = [], Ipv6Ranges = [], UserIdGroupPairs = [] } = permission;
    const traffic = parseTraffic(required(IpProtocol, 'IpProtocol'), FromPort, ToPort);
    const rule = (peer: Rule['peer'], description: string | undefined): RuleRequest => ({
      ...traffic,
      direction,
      peer,
      description: parseDescription(description),
    });
    const rules = [
      ...IpRanges.map(({ CidrIp = '', Description }) => rule({ cidr: parseCidr(CidrIp, 'CidrIp') }, Description)),
      ...Ipv6Ranges.map(({ CidrIpv6 = '', Description }) =>
        rule({ cidr: parseIpv6Cidr(CidrIpv6, 'CidrIpv6') }, Description),
      ),
      ...UserIdGroupPairs.map((pair) => rule(peerGroup(pair, around), pair.Description)),
    ];
    if (rules.length === 0) throw new Ec2Error('MissingParameter', 'A permission needs an address range or a group.');
    return rules;
  });
}
