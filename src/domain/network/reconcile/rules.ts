import { isDeepStrictEqual } from 'node:util';
import { groupBy } from '../../../../mappings/group-by.ts';
import { isRouted } from '../../../../mappings/network-model.ts';
import type { CloudRule } from '../../../../mappings/router-model.ts';
import { routerCommands, ruleParams } from '../../../../mappings/router-rules.ts';
import type { Params } from '../../../cloudstack/commands/params.ts';
import { isRefusal } from '../../../cloudstack/error.ts';
import type { Step } from '../../../policy/plan/step.ts';
import { planSteps } from '../../../policy/steps.ts';
import { ACL_REASON, groupsMark, markRules } from '../marks.ts';
import { ledgers, type Ledger } from '../records.ts';
import { staticNatsOf } from '../static-nats.ts';
import { fingerprintOf, localAddressOf, readRules, type FoundRule } from './found-rules.ts';
import { lookAgainAt, type RouterPass } from './pass.ts';
import { rulesOfUnknownInstances } from './unknown-instances.ts';

const RULE_CONFLICT = 537;

/** The list, address or network that a rule belongs to. A firewall rule whose address is not there has none. */
function parentOf({ state, subnets }: RouterPass, rule: CloudRule): Params | undefined {
  const subnet = subnets.find(({ id }) => id === rule.subnetId);
  if (!subnet) return undefined;
  if (rule.kind === 'acl') return { aclid: subnet.aclListUuid };
  if (rule.kind === 'egress') return { networkid: subnet.uuid };
  const nat = staticNatsOf(state.interfaces).find(({ nic, ip }) => nic.subnetId === subnet.id && ip === rule.ip);
  return nat && { ipaddressid: nat.addressUuid };
}

/** Gives the UUID of a firewall or egress rule that it has made. */
async function takeStep(
  { ctx: { cloud } }: RouterPass,
  step: Step,
  parent: Params | undefined,
): Promise<string | undefined> {
  const { rule } = step;
  if (step.op === 'delete') await cloud.call(routerCommands[rule.kind].delete, { id: step.id });
  else if (step.op === 'update')
    await cloud.call('updateNetworkACLItem', { id: step.id, ...ruleParams(rule), reason: ACL_REASON });
  else if (rule.kind === 'acl')
    await cloud.call('createNetworkACL', { ...parent, ...ruleParams(rule), reason: ACL_REASON });
  else
    return (
      await cloud.call(routerCommands[rule.kind === 'egress' ? 'egress' : 'firewall'].create, {
        ...parent,
        ...ruleParams(rule),
      })
    ).id;
  return undefined;
}

/** A firewall or egress rule can be marked only once it exists. An interface's rules are marked together. */
async function markFirewallRules(
  { ctx, state }: RouterPass,
  rules: readonly Pick<FoundRule, 'rule' | 'mark'>[],
): Promise<void> {
  const marks = new Map(
    state.interfaces.flatMap((nic) => nic.addresses.map(({ ip }) => [`${nic.subnetId} ${ip}`, groupsMark(nic)])),
  );
  const markOf = ({ rule }: Pick<FoundRule, 'rule'>): string =>
    marks.get(`${rule.subnetId} ${localAddressOf(rule) ?? ''}`) ?? '';
  const outdated = rules.filter(
    (found) => found.rule.kind !== 'acl' && markOf(found) !== '' && markOf(found) !== found.mark,
  );
  for (const [mark, alike] of groupBy(outdated, markOf)) {
    const uuidsOf = (some: typeof outdated): string[] => some.map(({ rule }) => rule.id);
    await markRules(ctx, uuidsOf(alike), mark, uuidsOf(alike.filter((found) => found.mark !== undefined)));
  }
}

/** Brings the gateway's own rules to `compiled`, from whatever state they are in. The user's stay as they are. */
export async function reconcileRules(pass: RouterPass, compiled: readonly CloudRule[]): Promise<void> {
  const { ctx, state } = pass;
  const { id } = state.vpc;
  let ledger: Ledger = (await ctx.records.get(ledgers, id)) ?? { id, rules: [] };
  async function saveLedger(changes: Partial<Ledger>): Promise<void> {
    const next = { ...ledger, ...changes };
    if (!isDeepStrictEqual(next, ledger))
      await ctx.transact(({ records }) => {
        records.put(ledgers, next);
      });
    ledger = next;
  }

  const found = await readRules(pass);
  const unmarked = new Set(ledger.rules);
  const ours = found.filter(({ mark, fingerprint }) => mark !== undefined || unmarked.has(fingerprint));
  const foreign = found.filter((each) => !ours.includes(each) && !each.isRevoked).map(({ rule }) => rule);
  for (const rule of foreign)
    ctx.reportDrift(
      'rule',
      rule.id,
      `${rule.subnetId} has a rule that was made in CloudStack, and that no group shows`,
    );

  const present = state.interfaces
    .filter(({ attachment }) => attachment)
    .flatMap(({ addresses }) => addresses.map(({ ip }) => ip));
  const known = new Set([...(ledger.served ?? []), ...present]);
  const spared = await rulesOfUnknownInstances(
    pass,
    ours.filter(({ mark }) => mark !== undefined),
    known,
  );
  const current = ours.filter((each) => !spared.has(each) && !each.isRevoked);
  const wanted = compiled.filter((rule) => parentOf(pass, rule));
  const steps: Step[] = [
    ...ours.filter(({ isRevoked }) => isRevoked).map(({ rule }): Step => ({ op: 'delete', id: rule.id, rule })),
    ...planSteps(
      current.map(({ rule }) => rule),
      wanted,
      foreign,
    ),
  ];

  const isWhole = pass.subnets.length === state.vpc.subnets.filter((subnet) => isRouted(subnet) && subnet.uuid).length;
  const served = [
    ...new Set([...wanted, ...current.map(({ rule }) => rule)].flatMap((rule) => localAddressOf(rule) ?? [])),
  ].filter((ip) => known.has(ip));
  const creating = (step: Step): string[] =>
    step.op === 'create' && step.rule.kind !== 'acl' ? [fingerprintOf(step.rule, parentOf(pass, step.rule) ?? {})] : [];
  const wasInDoubt = (ledger.watchUntil ?? 0) > Date.now();
  const { lostReplyMs } = ctx.settings.operations;
  const made: Pick<FoundRule, 'rule' | 'mark'>[] = [];
  await saveLedger({ served: isWhole ? served : [...new Set([...(ledger.served ?? []), ...served])] });
  for (const step of steps) {
    const [fingerprint] = creating(step);
    const before = ledger;
    if (fingerprint)
      await saveLedger({ rules: [...new Set([...ledger.rules, fingerprint])], watchUntil: Date.now() + lostReplyMs });
    try {
      const uuid = await takeStep(pass, step, parentOf(pass, step.rule));
      if (uuid !== undefined) made.push({ rule: { ...step.rule, id: uuid }, mark: undefined });
    } catch (error) {
      // The user has just made the same rule, which must not pass for ours.
      if (isRefusal(error) && error.code === RULE_CONFLICT) await saveLedger(before);
      throw error;
    }
  }

  const isLeft = ({ rule }: FoundRule): boolean => !steps.some((step) => step.op !== 'create' && step.id === rule.id);
  await markFirewallRules(pass, [...current.filter(isLeft), ...made]);
  if (wasInDoubt) lookAgainAt(pass, ledger.watchUntil ?? 0);
  if (wasInDoubt || !isWhole) return;
  // ACL items of format 0001 get their mark only when they change, as each costs an update of the router.
  const stillUnmarked = current.filter((each) => isLeft(each) && each.rule.kind === 'acl' && each.mark === undefined);
  await saveLedger({ rules: stillUnmarked.map(({ fingerprint }) => fingerprint), watchUntil: undefined });
}
