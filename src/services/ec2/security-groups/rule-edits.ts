import { changeGroup } from '../../../domain/network/index.ts';
import type { SecurityGroupRuleRequest } from '@aws-sdk/client-ec2';
import { invalidCombination, missingParameter, required } from '../../../../mappings/errors/ec2-error.ts';
import type { WrittenRule } from '../../../../mappings/group-rules.ts';
import type { Direction } from '../../../../mappings/network-intent.ts';
import { parseCidr, parseIpv6Cidr, parseTraffic, unusualSpelling } from '../../../../mappings/traffic.ts';
import { defineAction, type Action } from '../../../engine/action.ts';
import type { Context } from '../../../engine/context.ts';
import type { Input } from '../../../protocol/shapes.ts';
import {
  parseDescription,
  parsePermissions,
  peerGroup,
  peerList,
  PERMISSION_PARAMETERS,
  type Neighbourhood,
} from './permissions.ts';
import { admitRules, around, finderIn, ROUTER_COMMANDS, ruleWithId } from './rule-checks.ts';

// Changes to rules that keep their ids.

const describeAnew =
  (direction: Direction) =>
  (input: Input<'UpdateSecurityGroupRuleDescriptionsIngress'>, ctx: Context): Promise<{ Return: true }> =>
    changeGroup(ctx, input, (group, draft) => {
      const { SecurityGroupRuleDescriptions: byId = [] } = input;
      const byContent = parsePermissions(input, direction, around(ctx, draft));
      if (byId.length + byContent.length === 0) throw missingParameter('IpPermissions or SecurityGroupRuleDescription');
      const ruleLike = finderIn(group);
      for (const rule of byContent) ruleLike(rule).description = rule.description;
      for (const { SecurityGroupRuleId, Description } of byId) {
        ruleWithId(group, SecurityGroupRuleId, direction).description = parseDescription(Description);
      }
      return { Return: true };
    });

function parseRule(request: SecurityGroupRuleRequest, neighbourhood: Neighbourhood): Omit<WrittenRule, 'direction'> {
  const { CidrIpv4, CidrIpv6, PrefixListId, ReferencedGroupId, IpProtocol, FromPort, ToPort } = request;
  const [peer, ...others] = [
    ...(CidrIpv4 ? [{ cidr: parseCidr(CidrIpv4, 'CidrIpv4') }] : []),
    ...(CidrIpv6 ? [{ cidr: parseIpv6Cidr(CidrIpv6, 'CidrIpv6') }] : []),
    ...(PrefixListId ? [peerList(PrefixListId)] : []),
    ...(ReferencedGroupId ? [peerGroup({ GroupId: ReferencedGroupId }, neighbourhood)] : []),
  ];
  if (!peer || others.length > 0)
    throw invalidCombination('A rule needs one of CidrIpv4, CidrIpv6, PrefixListId and ReferencedGroupId.');
  const traffic = parseTraffic(required(IpProtocol, 'IpProtocol'), FromPort, ToPort);
  return { ...traffic, peer, spelling: unusualSpelling(CidrIpv6), description: parseDescription(request.Description) };
}

const modifyRules = defineAction('ModifySecurityGroupRules', {
  commands: ['authorizeSecurityGroupIngress', 'revokeSecurityGroupIngress', ...ROUTER_COMMANDS],
  accepts: [
    'GroupId',
    'SecurityGroupRules.SecurityGroupRuleId',
    'SecurityGroupRules.SecurityGroupRule.IpProtocol',
    'SecurityGroupRules.SecurityGroupRule.FromPort',
    'SecurityGroupRules.SecurityGroupRule.ToPort',
    'SecurityGroupRules.SecurityGroupRule.CidrIpv4',
    'SecurityGroupRules.SecurityGroupRule.CidrIpv6',
    'SecurityGroupRules.SecurityGroupRule.PrefixListId',
    'SecurityGroupRules.SecurityGroupRule.ReferencedGroupId',
    'SecurityGroupRules.SecurityGroupRule.Description',
  ],
  run: (input, ctx) =>
    changeGroup(ctx, input, async (group, draft, tx) => {
      const changed = input.SecurityGroupRules.map(({ SecurityGroupRuleId, SecurityGroupRule }) => {
        const wanted = parseRule(required(SecurityGroupRule, 'SecurityGroupRule'), around(ctx, draft));
        return Object.assign(ruleWithId(group, SecurityGroupRuleId), wanted);
      });
      await admitRules(ctx, tx, group, draft, changed);
      return { Return: true };
    }),
});

const descriptions = {
  commands: ['authorizeSecurityGroupIngress'],
  accepts: ['GroupId', 'GroupName', 'SecurityGroupRuleDescriptions', ...PERMISSION_PARAMETERS],
} as const;

export const ruleEditActions: Action[] = [
  defineAction('UpdateSecurityGroupRuleDescriptionsIngress', { ...descriptions, run: describeAnew('ingress') }),
  defineAction('UpdateSecurityGroupRuleDescriptionsEgress', { ...descriptions, run: describeAnew('egress') }),
  modifyRules,
];
