import type { IpPermission, RevokedSecurityGroupRule, SecurityGroup, SecurityGroupRule } from '@aws-sdk/client-ec2';
import type { Filters } from './filters.ts';
import { groupBy } from './group-by.ts';
import { plainRules } from './group-rules.ts';
import { arnOf } from './ids.ts';
import { isIpv6 } from './ipv6-ranges.ts';
import { EVERYWHERE } from './network-defaults.ts';
import type { Direction } from './network-intent.ts';
import type { Group, Rule } from './network-model.ts';
import { ALL, ec2Protocol, hasPorts, hasTypes } from './protocols.ts';

export const restrictsEgress = ({ rules }: Group): boolean =>
  !plainRules(rules).some(
    (rule) => rule.direction === 'egress' && rule.protocol === ALL && peerOf(rule).v4 === EVERYWHERE,
  );

function peerOf({ peer, spelling }: Rule): { v4?: string; v6?: string; groupId?: string; prefixListId?: string } {
  if (!('cidr' in peer)) return peer;
  return isIpv6(peer.cidr) ? { v6: spelling ?? peer.cidr } : { v4: peer.cidr };
}

/** EC2 shows the rules for one kind of traffic as one permission. */
function permissionsOf(group: Group, direction: Direction, ownerId: string): IpPermission[] {
  const rules = group.rules.filter((rule) => rule.direction === direction);
  return [...groupBy(rules, ({ protocol, from, to }) => [protocol, from, to].join()).values()].map((alike) => {
    const [{ protocol, from, to }] = alike;
    const peers = alike.map((rule) => ({ ...peerOf(rule), Description: rule.description }));
    return {
      IpProtocol: ec2Protocol(protocol),
      ...((hasPorts(protocol) || hasTypes(protocol)) && { FromPort: from, ToPort: to }),
      IpRanges: peers.flatMap(({ v4, Description }) => (v4 ? [{ CidrIp: v4, Description }] : [])),
      Ipv6Ranges: peers.flatMap(({ v6, Description }) => (v6 ? [{ CidrIpv6: v6, Description }] : [])),
      UserIdGroupPairs: peers.flatMap(({ groupId, Description }) =>
        groupId ? [{ GroupId: groupId, UserId: ownerId, Description }] : [],
      ),
      PrefixListIds: peers.flatMap(({ prefixListId, Description }) =>
        prefixListId ? [{ PrefixListId: prefixListId, Description }] : [],
      ),
    };
  });
}

export const toGroupView = (group: Group, ownerId: string, region: string): SecurityGroup => ({
  GroupId: group.id,
  GroupName: group.name,
  Description: group.description,
  VpcId: group.vpcId,
  OwnerId: ownerId,
  SecurityGroupArn: arnOf(region, ownerId, 'security-group', group.id),
  IpPermissions: permissionsOf(group, 'ingress', ownerId),
  IpPermissionsEgress: permissionsOf(group, 'egress', ownerId),
});

export function toRuleView(rule: Rule, group: Pick<Group, 'id'>, ownerId: string, region: string): SecurityGroupRule {
  const { v4, v6, groupId, prefixListId } = peerOf(rule);
  return {
    SecurityGroupRuleId: rule.id,
    SecurityGroupRuleArn: arnOf(region, ownerId, 'security-group-rule', rule.id),
    GroupId: group.id,
    GroupOwnerId: ownerId,
    IsEgress: rule.direction === 'egress',
    IpProtocol: ec2Protocol(rule.protocol),
    FromPort: rule.from,
    ToPort: rule.to,
    CidrIpv4: v4,
    CidrIpv6: v6,
    PrefixListId: prefixListId,
    ReferencedGroupInfo: groupId === undefined ? undefined : { GroupId: groupId, UserId: ownerId },
    Description: rule.description,
    Tags: [],
  };
}

export function toRevokedRuleView(rule: Rule, group: Pick<Group, 'id'>): RevokedSecurityGroupRule {
  const { SecurityGroupRuleArn, GroupOwnerId, ReferencedGroupInfo, Tags, ...shared } = toRuleView(rule, group, '', '');
  return { ...shared, ReferencedGroupId: ReferencedGroupInfo?.GroupId };
}

const permissionFilters = (name: string, list: 'IpPermissions' | 'IpPermissionsEgress'): Filters<SecurityGroup> => ({
  [`${name}.cidr`]: `${list}.IpRanges.CidrIp`,
  [`${name}.from-port`]: `${list}.FromPort`,
  [`${name}.group-id`]: `${list}.UserIdGroupPairs.GroupId`,
  [`${name}.ipv6-cidr`]: `${list}.Ipv6Ranges.CidrIpv6`,
  [`${name}.prefix-list-id`]: `${list}.PrefixListIds.PrefixListId`,
  [`${name}.protocol`]: `${list}.IpProtocol`,
  [`${name}.to-port`]: `${list}.ToPort`,
  [`${name}.user-id`]: `${list}.UserIdGroupPairs.UserId`,
});

export const groupFilters: Filters<SecurityGroup> = {
  description: 'Description',
  'group-id': 'GroupId',
  'group-name': 'GroupName',
  'owner-id': 'OwnerId',
  'vpc-id': 'VpcId',
  ...permissionFilters('ip-permission', 'IpPermissions'),
  ...permissionFilters('egress.ip-permission', 'IpPermissionsEgress'),
};

export const ruleFilters: Filters<SecurityGroupRule> = {
  'group-id': 'GroupId',
  'security-group-rule-id': 'SecurityGroupRuleId',
};
