import { groupBy } from '../../../mappings/group-by.ts';
import type { EgressRule, FirewallRule, ForwardingRule } from '../../../mappings/router-model.ts';
import { joinCidrs } from '../router/matches.ts';
import { selectorsOf } from '../router/selectors.ts';
import { add, includes, overlap, subtract, type Ranges } from '../sets/ranges.ts';
import { selectorRange } from '../sets/traffic.ts';
import type { Existing, Step } from './step.ts';

type Allow = FirewallRule | ForwardingRule | EgressRule;

/**
 * Firewall, forwarding and egress rules only allow, so every order is safe. They cannot be edited, so an existing
 * rule stays as long as all of it is wanted, and what is missing is added beside it and beside the `foreign` rules.
 */
export function planFirewalls<Rule extends Allow>(
  current: Existing<Rule>[],
  wanted: Rule[],
  foreign: Allow[],
): Step<Rule>[] {
  const existing = groupBy(current, ownerOf);
  const targets = groupBy(wanted, ownerOf);
  const plans = [...new Set([...targets.keys(), ...existing.keys()])].map((owner) =>
    planOwner(existing.get(owner) ?? [], targets.get(owner) ?? [], foreign),
  );
  return [...plans.flatMap(({ additions }) => additions), ...plans.flatMap(({ removals }) => removals)];
}

function planOwner<Rule extends Allow>(
  current: Existing<Rule>[],
  wanted: Rule[],
  foreign: Allow[],
): Record<'additions' | 'removals', Step<Rule>[]> {
  const wantedFor = trafficByCidr(wanted);
  const isWanted = (rule: Rule) =>
    rule.cidrs.length > 0 &&
    rule.cidrs.every((cidr) => includes(wantedFor(rule.protocol, cidr), [selectorRange(rule)]));
  const obsolete = new Set(current.filter((rule) => !isWanted(rule)));
  const heldFor = trafficByCidr([
    ...current.filter((rule) => !obsolete.has(rule)),
    ...foreign.filter((other) => wanted.some((rule) => collide(other, rule))),
  ]);
  const missing = joinCidrs(wanted.flatMap((rule) => missingParts(rule, heldFor)));

  const remove = (rule: Existing<Rule>): Step<Rule> => {
    obsolete.delete(rule);
    return { op: 'delete', id: rule.id, rule };
  };
  const inTheWayOf = (rule: Rule) => [...obsolete].filter((old) => collide(old, rule));
  // A rule that CloudStack would refuse beside an old one follows that one's deletion at once, to keep the gap short.
  const replacements = new Set(missing.filter((rule) => inTheWayOf(rule).length > 0));
  const additions = [...missing.filter((rule) => !replacements.has(rule)), ...replacements].flatMap(
    (rule): Step<Rule>[] => [...inTheWayOf(rule).map(remove), { op: 'create', rule }],
  );
  return { additions, removals: [...obsolete].map(remove) };
}

function localSideOf(rule: Allow): string[] {
  return rule.kind === 'egress' ? rule.sources : [rule.formerAddress ?? rule.ip];
}

function ownerOf(rule: Allow): string {
  return `${rule.kind} ${rule.subnetId} ${localSideOf(rule).toSorted().join()}`;
}

type TrafficFor = (protocol: string, cidr: string) => Ranges;

/** The traffic that these rules allow for exactly one protocol and CIDR. */
function trafficByCidr(rules: Allow[]): TrafficFor {
  const traffic = new Map<string, Ranges>();
  const trafficFor: TrafficFor = (protocol, cidr) => traffic.get(`${protocol} ${cidr}`) ?? [];
  for (const rule of rules) {
    const range = selectorRange(rule);
    for (const cidr of rule.cidrs)
      traffic.set(`${rule.protocol} ${cidr}`, add(trafficFor(rule.protocol, cidr), [range]));
  }
  return trafficFor;
}

/** Only port ranges are cut down: what is left of ICMP without one type has no name. */
function missingParts<Rule extends Allow>(rule: Rule, heldFor: TrafficFor): Rule[] {
  return rule.cidrs.flatMap((cidr) => {
    const traffic = subtract([selectorRange(rule)], heldFor(rule.protocol, cidr));
    if (traffic.length === 0) return [];
    const selectors = rule.ports ? selectorsOf(traffic) : [{}];
    return selectors.map((selector) => ({ ...rule, ...selector, cidrs: [cidr] }));
  });
}

/** CloudStack compares CIDRs as text, ports by overlap and ICMP by equality. */
function collide(a: Allow, b: Allow): boolean {
  if (a.kind !== b.kind || a.subnetId !== b.subnetId || a.protocol !== b.protocol) return false;
  const [these, those] = [selectorRange(a), selectorRange(b)];
  if (a.protocol === 'icmp' ? these.join() !== those.join() : !overlap([these], [those])) return false;
  if ((a.ports === undefined) !== (b.ports === undefined)) return false;
  const share = (some: string[], others: string[]) => some.some((text) => others.includes(text));
  return share(localSideOf(a), localSideOf(b)) && share(a.cidrs, b.cidrs);
}
