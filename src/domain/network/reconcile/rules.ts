import { isRouted } from '../../../../mappings/network-model.ts';
import type { CloudRule } from '../../../../mappings/router-model.ts';
import type { Compiled } from '../../../policy/compile.ts';
import { inRuns } from '../../../policy/plan/runs.ts';
import type { Existing, Step } from '../../../policy/plan/step.ts';
import { planSteps } from '../../../policy/steps.ts';
import type { WantedNat } from '../state/static-nats.ts';
import { writeList } from './acl-lists.ts';
import { settleLists } from './acl-swap.ts';
import { NatsUnverified } from './assumed-nats.ts';
import { noteForwarded } from './forwarding.ts';
import { localAddressOf, locatorOf, natsInPlace, readRules, type FoundRule } from './found-rules.ts';
import { lookAgainAt, relistAddresses, type RouterPass } from './pass.ts';
import { openLedger, type OpenLedger } from './rule-ledger.ts';
import { addressesOfRules, markWithGroups, takeStep, type AddressOf, type MarkableRule } from './rule-steps.ts';
import { rulesOfUnknownInstances } from './unknown-instances.ts';

interface Sorted {
  current: FoundRule[];
  revoked: Existing[];
  foreign: CloudRule[];
}

/** Tells the gateway's own rules from the user's. Those of instances that this store does not know are in neither. */
async function sortRules(
  pass: RouterPass,
  found: FoundRule[],
  ledger: OpenLedger,
  known: ReadonlySet<string>,
): Promise<Sorted> {
  const unmarked = new Set(ledger.now.rules);
  const isOurs = ({ mark, fingerprint }: FoundRule): boolean => mark !== undefined || unmarked.has(fingerprint);
  const ours = found.filter(isOurs);
  const foreign = found.filter((each) => !isOurs(each) && !each.isRevoked).map(({ rule }) => rule);
  for (const { id, subnetId } of foreign) {
    pass.ctx.reportDrift(
      'rule',
      id,
      `${subnetId || pass.state.vpc.id} has a rule that was made in CloudStack, and that no group shows`,
    );
  }
  const spared = await rulesOfUnknownInstances(
    pass,
    ours.filter(({ mark }) => mark !== undefined),
    known,
  );
  return {
    current: ours.filter((each) => !spared.has(each) && !each.isRevoked),
    revoked: ours.filter(({ isRevoked }) => isRevoked).map(({ rule }) => rule),
    foreign,
  };
}

/** The mappings that will have no static NAT once these steps are taken. */
function forwardedAfter(pass: RouterPass, nats: Existing[], steps: Step[], addressOf: AddressOf): WantedNat[] {
  const removed = new Set(steps.flatMap((step) => (step.op === 'delete' ? [step.id] : [])));
  const added = steps.filter(({ op, rule }) => op === 'create' && rule.kind === 'nat').map(({ rule }) => rule);
  const mapped = new Set(
    [...nats.filter(({ id }) => !removed.has(id)), ...added].map((rule) => addressOf(rule)?.addressUuid),
  );
  const isReady = ({ nic }: WantedNat): boolean => pass.subnets.some(({ id }) => id === nic.subnetId);
  return pass.nats.filter((nat) => isReady(nat) && !mapped.has(nat.addressUuid));
}

/**
 * Brings the gateway's own rules to `compiled`, from whatever state they are in. The user's stay as they are.
 * It also removes the static NATs of the addresses in `leaving`. It makes none, and gives the addresses that need none.
 */
export async function reconcileRules(
  pass: RouterPass,
  compiled: Compiled,
  leaving: readonly string[],
): Promise<Set<string>> {
  const { ctx, state, subnets } = pass;
  const ledger = await openLedger(ctx, state.vpc.id);
  await settleLists(pass, ledger);
  const present = state.interfaces
    .filter(({ attachment }) => attachment)
    .flatMap(({ addresses }) => addresses.map(({ ip }) => ip));
  const known = new Set([...(ledger.now.served ?? []), ...present]);
  const locate = locatorOf(pass);
  const { current, revoked, foreign } = await sortRules(pass, await readRules(pass, locate), ledger, known);

  const addressOf = addressesOfRules(pass);
  const hasPlace = (rule: CloudRule): boolean =>
    subnets.some(({ id }) => id === rule.subnetId) &&
    (rule.kind === 'acl' || rule.kind === 'egress' || !!addressOf(rule));
  const wanted = compiled.rules.filter(hasPlace);
  const nats = natsInPlace(pass, locate, leaving);
  const existing = current.map(({ rule }) => rule);
  const planned = planSteps([...existing, ...nats], wanted, foreign);
  const forwarded = forwardedAfter(pass, nats, planned, addressOf);
  const steps = [
    ...revoked.map((rule): Step => ({ op: 'delete', id: rule.id, rule })),
    ...planned.filter(({ op, rule }) => op !== 'create' || rule.kind !== 'nat'),
  ];
  if (pass.assumesNats && steps.length + forwarded.length > 0) throw new NatsUnverified();
  await noteForwarded(pass, forwarded);

  const isWhole = subnets.length === state.vpc.subnets.filter((subnet) => isRouted(subnet) && subnet.uuid).length;
  const withRules = [...wanted, ...existing].flatMap((rule) =>
    rule.kind === 'nat' ? [] : (localAddressOf(rule) ?? []),
  );
  const served = [...(isWhole ? [] : (ledger.now.served ?? [])), ...withRules.filter((ip) => known.has(ip))];
  await ledger.save({ served: [...new Set(served)] });
  const doubtEnds = ledger.now.watchUntil ?? 0;
  const wasInDoubt = doubtEnds > Date.now();

  const made: MarkableRule[] = [];
  const ours = new Set(existing.map(({ id }) => id));
  for (const part of inRuns(steps, { current: existing, foreign, sendingAnyProtocol: compiled.sendingAnyProtocol })) {
    if ('op' in part) made.push(...(await takeStep(pass, ledger, part, addressOf)));
    else await writeList(pass, ledger, part, ours);
  }
  if (steps.some(({ rule }) => rule.kind === 'nat')) await relistAddresses(pass);

  const changed = new Set(steps.flatMap((step) => (step.op === 'create' ? [] : [step.id])));
  const unmapped = new Set(
    steps.flatMap((step) => (step.op === 'delete' && step.rule.kind === 'nat' ? [step.id] : [])),
  );
  // An address's firewall rules go with its static NAT.
  const left = current.filter(
    ({ rule }) => !changed.has(rule.id) && !('formerAddress' in rule && unmapped.has(rule.formerAddress ?? '')),
  );
  await markWithGroups(pass, [...left, ...made]);
  if (wasInDoubt) lookAgainAt(pass, ledger.now.watchUntil ?? doubtEnds);
  if (!wasInDoubt && isWhole) {
    // ACL items of format 0001 get their mark only when they change, as each costs an update of the router.
    const stillUnmarked = left.filter(({ rule, mark }) => rule.kind === 'acl' && mark === undefined);
    await ledger.save({ rules: stillUnmarked.map(({ fingerprint }) => fingerprint), watchUntil: undefined });
  }
  return new Set(forwarded.map(({ addressUuid }) => addressUuid));
}
