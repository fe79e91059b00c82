import { unsupported } from '../../../mappings/errors/ec2-error.ts';
import { groupBy } from '../../../mappings/group-by.ts';
import { idFromUuid } from '../../../mappings/ids.ts';
import { CLOSING_RULES, nativeForms, nativeRulesOf, ruleKey } from '../../../mappings/native-groups.ts';
import type { GroupRule } from '../../../mappings/network-intent.ts';
import { hasNativeGroups } from '../../../mappings/network-kinds.ts';
import type { Group } from '../../../mappings/network-model.ts';
import { ICMPV6, toCloudTraffic } from '../../../mappings/protocols.ts';
import type { NativeGroup } from '../../cloudstack/commands/network.ts';
import type { Params } from '../../cloudstack/commands/params.ts';
import { supports } from '../../cloudstack/releases.ts';
import type { Context } from '../../engine/context.ts';

const commands = {
  ingress: { authorize: 'authorizeSecurityGroupIngress', revoke: 'revokeSecurityGroupIngress' },
  egress: { authorize: 'authorizeSecurityGroupEgress', revoke: 'revokeSecurityGroupEgress' },
} as const;

const keysOf = (rules: readonly GroupRule[]): Set<string> => new Set(rules.map(ruleKey));
const inAllForms = (rules: readonly GroupRule[]): Set<string> => keysOf([...rules, ...rules.flatMap(nativeForms)]);

function missingFrom(rules: readonly GroupRule[], others: readonly GroupRule[]): GroupRule[] {
  const known = keysOf(others);
  return rules.filter((rule) => !known.has(ruleKey(rule)));
}

/** Refuses rules that CloudStack would accept and then widen. */
async function refuseWidened(ctx: Context, added: readonly GroupRule[]): Promise<void> {
  if (added.some(({ protocol, from }) => protocol === ICMPV6 && from !== -1)) {
    throw unsupported("CloudStack's groups cannot select an ICMPv6 type. Set FromPort and ToPort to -1.");
  }
  if (added.every(({ peer }) => 'cidr' in peer)) return;
  const addsWholePrefix = await supports(ctx.cloud, 'groupReferenceAdmitsPrefix');
  const networks = await ctx.cloud.catalog('listNetworks');
  if (addsWholePrefix && networks.some((network) => hasNativeGroups(network) && network.ip6cidr)) {
    throw unsupported(
      "On a network with IPv6 this CloudStack release admits each member's whole /64 for a group reference. " +
        'Use IpRanges instead of UserIdGroupPairs.',
    );
  }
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
    const cidrs = batch.flatMap(({ peer }) => ('cidr' in peer ? [peer.cidr] : []));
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

/** Takes a native group from one list of rules to another, closing before it opens. Other rules stay as they are. */
export async function applyNativeRules(ctx: Context, before: Group, after: Group): Promise<void> {
  const [removed, added] = [missingFrom(before.rules, after.rules), missingFrom(after.rules, before.rules)];
  if (removed.length + added.length === 0) return;
  await refuseWidened(ctx, added);
  const all = await ctx.cloud.list('listSecurityGroups');
  const row = all.find(({ id }) => id === after.uuid);
  if (!row) return;
  const actual = nativeRulesOf(row, all);

  const touchesEgress = [...removed, ...added].some(({ direction }) => direction === 'egress');
  if (touchesEgress) await authorize(ctx, row.id, missingFrom(CLOSING_RULES, actual), all);

  const [doomed, kept] = [inAllForms(removed), inAllForms([...after.rules, ...CLOSING_RULES])];
  for (const rule of actual.filter((each) => doomed.has(ruleKey(each)) && !kept.has(ruleKey(each)))) {
    await ctx.cloud.call(commands[rule.direction].revoke, { id: rule.uuid });
  }

  // Egress that was open only for want of rules has just been closed, and so has to be written out.
  const wasImplicit = touchesEgress && row.egressrule.length === 0;
  const opening = after.rules.filter((rule) => added.includes(rule) || (wasImplicit && rule.direction === 'egress'));
  await authorize(ctx, row.id, missingFrom(opening.flatMap(nativeForms), [...actual, ...CLOSING_RULES]), all);
}
