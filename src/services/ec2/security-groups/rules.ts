import type { SecurityGroupRuleRequest } from '@aws-sdk/client-ec2';
import { Ec2Error, invalidCombination, missingParameter, required } from '../../../../mappings/errors/ec2-error.ts';
import { groupBy } from '../../../../mappings/group-by.ts';
import { ruleKey, type WrittenRule } from '../../../../mappings/group-rules.ts';
import { randomId } from '../../../../mappings/ids.ts';
import type { Direction } from '../../../../mappings/network-intent.ts';
import type { Group, Rule, VpcState } from '../../../../mappings/network-model.ts';
import { cidrsOf } from '../../../../mappings/prefix-lists.ts';
import { toRevokedRuleView, toRuleView } from '../../../../mappings/security-groups.ts';
import { parseCidr, parseIpv6Cidr, parseTraffic } from '../../../../mappings/traffic.ts';
import {
  changeGroup,
  groupIn,
  securityGroupRules,
  throwIfRefused,
  usePrefixList,
} from '../../../domain/network/index.ts';
import { defineAction, type Action } from '../../../engine/action.ts';
import type { Context } from '../../../engine/context.ts';
import { describe, LISTING } from '../../../engine/describe.ts';
import { canonicalId, notFound } from '../../../engine/resource.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import type { Input, Output } from '../../../protocol/shapes.ts';
import {
  FLAT_PARAMETERS,
  identityOf,
  parseDescription,
  parsePermissions,
  peerGroup,
  peerList,
  PERMISSION_PARAMETERS,
  type Neighbourhood,
} from './permissions.ts';

const ROUTER_COMMANDS = ['createNetworkACL', 'createFirewallRule', 'createEgressFirewallRule'] as const;

const around = (ctx: Context, { groups }: VpcState): Neighbourhood => ({ groups, accountId: ctx.caller.accountId });

function ruleWithId(group: Group, id = '', direction?: Direction): Rule {
  const wanted = canonicalId(securityGroupRules, id);
  const rule = group.rules.find((each) => each.id === wanted && (direction ?? each.direction) === each.direction);
  if (!rule) throw notFound(securityGroupRules, id);
  return rule;
}

/** Finds a group's rules by what they say. A request may name hundreds, so they are indexed once. */
function finderIn(group: Group): (wanted: WrittenRule) => Rule {
  const alike = groupBy(group.rules, identityOf);
  return (wanted) => {
    const [rule] = alike.get(identityOf(wanted)) ?? [];
    if (rule) return rule;
    const message = `The specified rule (${ruleKey(wanted)}) does not exist in this security group.`;
    throw new Ec2Error('InvalidPermission.NotFound', message);
  };
}

/** Completes and checks rules that have just been put into a group. */
async function admitRules(ctx: Context, tx: Transaction, group: Group, draft: VpcState, rules: Rule[]): Promise<void> {
  for (const { peer } of rules) {
    if ('prefixListId' in peer) peer.cidrs = cidrsOf(await usePrefixList(ctx, tx, peer.prefixListId));
  }
  const alike = groupBy(group.rules, identityOf);
  for (const rule of rules) {
    if ('groupId' in rule.peer) groupIn(draft.groups, rule.peer.groupId);
    if (alike.get(identityOf(rule))?.length !== 1) {
      throw new Ec2Error('InvalidPermission.Duplicate', `The specified rule (${ruleKey(rule)}) already exists`);
    }
  }
}

const authorize =
  (direction: Direction) =>
  async (
    input: Input<'AuthorizeSecurityGroupIngress'>,
    ctx: Context,
  ): Promise<Output<'AuthorizeSecurityGroupIngress'>> => {
    const add = async (group: Group, draft: VpcState, tx: Transaction) => {
      const added = parsePermissions(input, direction, around(ctx, draft)).map((rule) => ({
        ...rule,
        id: randomId('sgr'),
      }));
      if (added.length === 0) throw missingParameter('IpPermissions');
      group.rules.push(...added);
      await admitRules(ctx, tx, group, draft, added);
      const SecurityGroupRules = [];
      for (const rule of added) {
        const Tags = await tx.tags.onCreate(securityGroupRules, rule);
        SecurityGroupRules.push({ ...toRuleView(rule, group, ctx.caller.accountId, ctx.settings.region), Tags });
      }
      return { Return: true, SecurityGroupRules };
    };
    const answer = await changeGroup(ctx, input, add, { onlyOpens: true });
    await throwIfRefused(ctx, answer.SecurityGroupRules[0]?.SecurityGroupRuleId ?? '');
    return answer;
  };

const revoke =
  (direction: Direction) =>
  (input: Input<'RevokeSecurityGroupIngress'>, ctx: Context): Promise<Output<'RevokeSecurityGroupIngress'>> =>
    changeGroup(ctx, input, (group, draft, tx) => {
      const ruleLike = finderIn(group);
      const lookUps = [
        ...(input.SecurityGroupRuleIds ?? []).map((id) => () => ruleWithId(group, id, direction)),
        ...parsePermissions(input, direction, around(ctx, draft)).map((rule) => () => ruleLike(rule)),
      ];
      if (lookUps.length === 0) throw missingParameter('IpPermissions or SecurityGroupRuleId');
      const doomed = new Set(ctx.isRetry ? stillPresent(lookUps) : lookUps.map((lookUp) => lookUp()));
      group.rules = group.rules.filter((rule) => !doomed.has(rule));
      tx.tags.forget(...[...doomed].map(({ id }) => id));
      return { Return: true, RevokedSecurityGroupRules: [...doomed].map((rule) => toRevokedRuleView(rule, group)) };
    });

/** For a retry, whose earlier try has taken the rules away: any that has been authorized again since must go too. */
function stillPresent(lookUps: (() => Rule)[]): Rule[] {
  const present = lookUps.flatMap((lookUp) => {
    try {
      return [lookUp()];
    } catch {
      return [];
    }
  });
  return present.length > 0 ? present : lookUps.map((lookUp) => lookUp());
}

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
  return { ...traffic, peer, description: parseDescription(request.Description) };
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

const describeRules = defineAction('DescribeSecurityGroupRules', {
  commands: ['listSecurityGroups'],
  accepts: [...LISTING, 'SecurityGroupRuleIds'],
  async run(input, ctx) {
    const { views, NextToken } = await describe(ctx, securityGroupRules, input, { ids: input.SecurityGroupRuleIds });
    return { SecurityGroupRules: views, NextToken };
  },
});

const permissions = ['GroupId', ...PERMISSION_PARAMETERS, ...FLAT_PARAMETERS] as const;
const descriptions = {
  commands: ['authorizeSecurityGroupIngress'],
  accepts: ['GroupId', 'GroupName', 'SecurityGroupRuleDescriptions', ...PERMISSION_PARAMETERS],
} as const;
const limits = 'Refused where CloudStack could not enforce the result exactly.';

export const ruleActions: Action[] = [
  defineAction('AuthorizeSecurityGroupIngress', {
    commands: ['authorizeSecurityGroupIngress', ...ROUTER_COMMANDS],
    accepts: ['GroupName', ...permissions],
    tags: ['security-group-rule'],
    limits,
    run: authorize('ingress'),
  }),
  defineAction('AuthorizeSecurityGroupEgress', {
    commands: ['authorizeSecurityGroupEgress', ...ROUTER_COMMANDS],
    accepts: permissions,
    tags: ['security-group-rule'],
    limits,
    run: authorize('egress'),
  }),
  defineAction('RevokeSecurityGroupIngress', {
    commands: ['revokeSecurityGroupIngress', 'deleteNetworkACL', 'deleteFirewallRule'],
    accepts: ['GroupName', 'SecurityGroupRuleIds', ...permissions],
    run: revoke('ingress'),
  }),
  defineAction('RevokeSecurityGroupEgress', {
    commands: ['revokeSecurityGroupEgress', 'deleteNetworkACL', 'deleteEgressFirewallRule'],
    accepts: ['SecurityGroupRuleIds', ...permissions],
    limits: "On networks with CloudStack's own groups, port 53 stays open.",
    run: revoke('egress'),
  }),
  defineAction('UpdateSecurityGroupRuleDescriptionsIngress', { ...descriptions, run: describeAnew('ingress') }),
  defineAction('UpdateSecurityGroupRuleDescriptionsEgress', { ...descriptions, run: describeAnew('egress') }),
  modifyRules,
  describeRules,
];
