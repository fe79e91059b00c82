import { groupBy } from '../../../../mappings/group-by.ts';
import type { CloudRule } from '../../../../mappings/router-model.ts';
import { routerCommands, ruleParams } from '../../../../mappings/router-rules.ts';
import type { Params } from '../../../cloudstack/commands/params.ts';
import { isRefusal } from '../../../cloudstack/error.ts';
import type { Step } from '../../../policy/plan/step.ts';
import { groupsMark, markRules } from '../state/marks.ts';
import type { WantedNat } from '../state/static-nats.ts';
import { fingerprintOf, localAddressOf, type FoundRule } from './found-rules.ts';
import type { RouterPass } from './pass.ts';
import type { OpenLedger } from './rule-ledger.ts';

// Writes the rules that belong to one address: firewall, forwarding and egress rules.

const RULE_CONFLICT = 537;

export type MarkableRule = Pick<FoundRule, 'rule' | 'mark'>;

/** Finds the public address that a rule belongs on. One that has yet to be mapped has none. */
export type AddressOf = (rule: CloudRule) => WantedNat | undefined;

export function addressesOfRules({ nats }: RouterPass): AddressOf {
  const byIp = groupBy(nats, ({ ip }) => ip);
  return (rule) => byIp.get(localAddressOf(rule) ?? '')?.find(({ nic }) => nic.subnetId === rule.subnetId);
}

/** A rule can be marked only once it exists, so until then the ledger shows that it is ours. */
async function create(pass: RouterPass, ledger: OpenLedger, rule: CloudRule, nat?: WantedNat): Promise<string> {
  const { cloud, settings } = pass.ctx;
  const networkid = pass.subnets.find(({ id }) => id === rule.subnetId)?.uuid;
  const parent: Params = rule.kind === 'egress' ? { networkid } : { ipaddressid: nat?.addressUuid };
  const params = { ...parent, ...ruleParams(rule) };
  const { rules, watchUntil } = ledger.now;
  await ledger.save({
    rules: [...new Set([...rules, fingerprintOf(rule, parent)])],
    watchUntil: Date.now() + settings.operations.lostReplyMs,
  });
  try {
    if (rule.kind === 'egress') return (await cloud.call('createEgressFirewallRule', params)).id;
    if (rule.kind === 'firewall') return (await cloud.call('createFirewallRule', params)).id;
    return (await cloud.call('createPortForwardingRule', { ...params, networkid, virtualmachineid: nat?.vmUuid })).id;
  } catch (error) {
    // The user has just made the same rule, which must not pass for ours.
    if (isRefusal(error) && error.code === RULE_CONFLICT) await ledger.save({ rules, watchUntil });
    throw error;
  }
}

/** Gives the rule that it has made, if any. */
export async function takeStep(
  pass: RouterPass,
  ledger: OpenLedger,
  step: Step,
  addressOf: AddressOf,
): Promise<MarkableRule[]> {
  const { rule } = step;
  if (step.op === 'create') {
    return [{ rule: { ...rule, id: await create(pass, ledger, rule, addressOf(rule)) }, mark: undefined }];
  }
  const target = rule.kind === 'nat' ? { ipaddressid: step.id } : { id: step.id };
  await pass.ctx.cloud.call(routerCommands[rule.kind].delete, target);
  return [];
}

/** Marks rules with the groups that they came from. An interface's rules are marked together. */
export async function markWithGroups({ ctx, state }: RouterPass, rules: readonly MarkableRule[]): Promise<void> {
  const markable = rules.filter(({ rule }) => rule.kind !== 'acl');
  if (markable.length === 0) return;
  const marks = new Map(
    state.interfaces.flatMap((nic) => nic.addresses.map(({ ip }) => [`${nic.subnetId} ${ip}`, groupsMark(nic)])),
  );
  const markOf = ({ rule }: MarkableRule): string => marks.get(`${rule.subnetId} ${localAddressOf(rule) ?? ''}`) ?? '';
  const typeOf = ({ rule }: MarkableRule) => (rule.kind === 'forwarding' ? 'PortForwardingRule' : 'FirewallRule');
  const outdated = markable.filter((found) => markOf(found) !== '' && markOf(found) !== found.mark);
  const uuidsOf = (some: MarkableRule[]): string[] => some.map(({ rule }) => rule.id);
  for (const alike of groupBy(outdated, (found) => `${typeOf(found)} ${markOf(found)}`).values()) {
    const stale = alike.filter((found) => found.mark !== undefined);
    await markRules(ctx, typeOf(alike[0]), uuidsOf(alike), markOf(alike[0]), uuidsOf(stale));
  }
}
