import { missingParameter } from '../../../../mappings/errors/ec2-error.ts';
import { randomId } from '../../../../mappings/ids.ts';
import type { Direction } from '../../../../mappings/network-intent.ts';
import type { Group, Rule, VpcState } from '../../../../mappings/network-model.ts';
import { toRevokedRuleView, toRuleView } from '../../../../mappings/security-groups.ts';
import { changeGroup, securityGroupRules, throwIfRefused } from '../../../domain/network/index.ts';
import { defineAction, type Action } from '../../../engine/action.ts';
import type { Context } from '../../../engine/context.ts';
import { describe, LISTING } from '../../../engine/describe.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import type { Input, Output } from '../../../protocol/shapes.ts';
import { FLAT_PARAMETERS, parsePermissions, PERMISSION_PARAMETERS } from './permissions.ts';
import { admitRules, around, finderIn, ROUTER_COMMANDS, ruleWithId } from './rule-checks.ts';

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

const describeRules = defineAction('DescribeSecurityGroupRules', {
  commands: ['listSecurityGroups'],
  accepts: [...LISTING, 'SecurityGroupRuleIds'],
  async run(input, ctx) {
    const { views, NextToken } = await describe(ctx, securityGroupRules, input, { ids: input.SecurityGroupRuleIds });
    return { SecurityGroupRules: views, NextToken };
  },
});

const permissions = ['GroupId', ...PERMISSION_PARAMETERS, ...FLAT_PARAMETERS] as const;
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
  describeRules,
];
