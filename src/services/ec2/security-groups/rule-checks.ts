import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { groupBy } from '../../../../mappings/group-by.ts';
import { ruleKey, type WrittenRule } from '../../../../mappings/group-rules.ts';
import type { Direction } from '../../../../mappings/network-intent.ts';
import type { Group, Rule, VpcState } from '../../../../mappings/network-model.ts';
import { cidrsOf } from '../../../../mappings/prefix-lists.ts';
import { groupIn, securityGroupRules, usePrefixList } from '../../../domain/network/index.ts';
import type { Context } from '../../../engine/context.ts';
import { canonicalId, notFound } from '../../../engine/resource.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import { identityOf, type Neighbourhood } from './permissions.ts';

export const ROUTER_COMMANDS = ['createNetworkACL', 'createFirewallRule', 'createEgressFirewallRule'] as const;

export const around = (ctx: Context, { groups }: VpcState): Neighbourhood => ({
  groups,
  accountId: ctx.caller.accountId,
});

export function ruleWithId(group: Group, id = '', direction?: Direction): Rule {
  const wanted = canonicalId(securityGroupRules, id);
  const rule = group.rules.find((each) => each.id === wanted && (direction ?? each.direction) === each.direction);
  if (!rule) throw notFound(securityGroupRules, id);
  return rule;
}

/** Finds a group's rules by what they say. A request may name hundreds, so they are indexed once. */
export function finderIn(group: Group): (wanted: WrittenRule) => Rule {
  const alike = groupBy(group.rules, identityOf);
  return (wanted) => {
    const [rule] = alike.get(identityOf(wanted)) ?? [];
    if (rule) return rule;
    const message = `The specified rule (${ruleKey(wanted)}) does not exist in this security group.`;
    throw new Ec2Error('InvalidPermission.NotFound', message);
  };
}

/** Completes and checks rules that have just been put into a group. */
export async function admitRules(
  ctx: Context,
  tx: Transaction,
  group: Group,
  draft: VpcState,
  rules: Rule[],
): Promise<void> {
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
