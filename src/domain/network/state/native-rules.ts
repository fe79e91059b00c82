import { unsupported } from '../../../../mappings/errors/ec2-error.ts';
import { groupBy } from '../../../../mappings/group-by.ts';
import { plainRules, ruleKey, type WrittenRule } from '../../../../mappings/group-rules.ts';
import { idFromUuid } from '../../../../mappings/ids.ts';
import { CLOSING_RULES, isEgress, nativeForms, nativeRulesOf } from '../../../../mappings/native-groups.ts';
import type { GroupRule } from '../../../../mappings/network-intent.ts';
import { hasNativeGroups } from '../../../../mappings/network-kinds.ts';
import type { Group, RuleChanges } from '../../../../mappings/network-model.ts';
import { ICMPV6, toCloudTraffic } from '../../../../mappings/protocols.ts';
import type { NativeGroup } from '../../../cloudstack/commands/network.ts';
import type { Params } from '../../../cloudstack/commands/params.ts';
import { supports } from '../../../cloudstack/releases.ts';
import type { Context } from '../../../engine/context.ts';

const commands = {
  ingress: { authorize: 'authorizeSecurityGroupIngress', revoke: 'revokeSecurityGroupIngress' },
  egress: { authorize: 'authorizeSecurityGroupEgress', revoke: 'revokeSecurityGroupEgress' },
} as const;

const keysOf = (rules: readonly GroupRule[]): Set<string> => new Set(rules.map(ruleKey));
const inAllForms = (rules: readonly GroupRule[]): Set<string> => keysOf([...rules, ...rules.flatMap(nativeForms)]);

function missingFrom<R extends GroupRule>(rules: readonly R[], others: readonly GroupRule[]): R[] {
  const known = keysOf(others);
  return rules.filter((rule) => !known.has(ruleKey(rule)));
}

/** Whether a group reference on one of the caller's networks would admit each member's whole IPv6 /64. */
export async function widensReferences(ctx: Context): Promise<boolean> {
  const addsWholePrefix = await supports(ctx.cloud, 'groupReferenceAdmitsPrefix');
  return (
    addsWholePrefix && (await ctx.cloud.catalog('listNetworks')).some((row) => hasNativeGroups(row) && row.ip6cidr)
  );
}

/** Refuses rules of a native group that CloudStack would accept and then widen. */
export function refuseWidened(added: readonly WrittenRule[], areReferencesWidened: boolean): void {
  if (added.some(({ protocol, from }) => protocol === ICMPV6 && from !== -1)) {
    throw unsupported("CloudStack's groups cannot select an ICMPv6 type. Set FromPort and ToPort to -1.");
  }
  if (areReferencesWidened && added.some(({ peer }) => 'groupId' in peer)) {
    throw unsupported(
      "On a network with IPv6 this CloudStack release admits each member's whole /64 for a group reference. " +
        'Use IpRanges instead of UserIdGroupPairs.',
    );
  }
}

/** Notes in each native group how its rules have changed, for the reconciler to send. True if any have. */
export function noteUnsentRules(before: readonly Group[], after: readonly Group[]): boolean {
  let hasChanged = false;
  for (const group of after.filter(({ uuid }) => uuid !== undefined)) {
    const earlier = plainRules(before.find(({ id }) => id === group.id)?.rules ?? []);
    const later = plainRules(group.rules);
    const [added, removed] = [missingFrom(later, earlier), missingFrom(earlier, later)];
    if (added.length + removed.length === 0) continue;
    hasChanged = true;
    // Egress that was open only for want of rules closes with the first of them, and so has to be written out.
    const adding = [...added, ...removed].some(isEgress)
      ? [...added, ...missingFrom(later.filter(isEgress), added)]
      : added;
    const { unsent = { added: [], removed: [] } } = group;
    group.unsent = {
      added: [...missingFrom(unsent.added, [...removed, ...adding]), ...adding],
      removed: [...missingFrom(unsent.removed, added), ...removed],
    };
  }
  return hasChanged;
}

/** A project's groups belong to an account of its own, which their rows do not name. */
async function accountNameOf({ caller, cloud }: Context): Promise<string | undefined> {
  if (caller.projectId === undefined) return caller.accountName;
  return (await cloud.catalog('listProjects', { id: caller.projectId, listall: true }))[0]?.projectaccountname;
}

/** One call for each kind of traffic, with all its peers. */
async function authorize(ctx: Context, uuid: string, rules: GroupRule[], all: readonly NativeGroup[]): Promise<void> {
  const batches = groupBy(rules, ({ direction, protocol, from, to }) => [direction, protocol, from, to].join());
  for (const batch of batches.values()) {
    const cidrs = [...new Set(batch.flatMap(({ peer }) => ('cidr' in peer ? [peer.cidr] : [])))];
    const sources = all.filter(({ id }) =>
      batch.some(({ peer }) => 'groupId' in peer && peer.groupId === idFromUuid('sg', id)),
    );
    const account = sources.length > 0 ? await accountNameOf(ctx) : undefined;
    const peers: Params = {
      ...(cidrs.length > 0 && { cidrlist: cidrs }),
      ...(sources.length > 0 && { usersecuritygrouplist: sources.map(({ name }) => ({ account, group: name })) }),
    };
    await ctx.cloud.call(commands[batch[0].direction].authorize, {
      securitygroupid: uuid,
      ...toCloudTraffic(batch[0]),
      ...peers,
    });
  }
}

/** Sends changes to a native group, closing before it opens. Other rules stay as they are. It is safe to repeat. */
export async function sendNativeRules(
  ctx: Context,
  { uuid, rules }: Pick<Group, 'uuid' | 'rules'>,
  { added, removed }: RuleChanges,
): Promise<void> {
  const all = await ctx.cloud.list('listSecurityGroups');
  const row = all.find(({ id }) => id === uuid);
  if (!row) return;
  const actual = nativeRulesOf(row, all);
  if ([...removed, ...added].some(isEgress)) await authorize(ctx, row.id, missingFrom(CLOSING_RULES, actual), all);

  const [doomed, kept] = [inAllForms(removed), inAllForms([...plainRules(rules), ...CLOSING_RULES])];
  for (const rule of actual.filter((each) => doomed.has(ruleKey(each)) && !kept.has(ruleKey(each)))) {
    await ctx.cloud.call(commands[rule.direction].revoke, { id: rule.uuid });
  }
  await authorize(ctx, row.id, missingFrom(added.flatMap(nativeForms), [...actual, ...CLOSING_RULES]), all);
}
