import { groupBy } from '../../../mappings/group-by.ts';
import type { EgressRule, FirewallRule } from '../../../mappings/router-model.ts';
import { joinCidrs } from '../router/matches.ts';
import { selectorsWithin } from '../router/selectors.ts';
import { includes, overlap, subtract, union, type Ranges } from '../sets/ranges.ts';
import { selectorRange } from '../sets/traffic.ts';
import type { Existing, Step } from './step.ts';

type Rule = FirewallRule | EgressRule;

/**
 * These rules only allow, and one list decides each packet, so every order is safe. They cannot be edited, so an
 * existing rule stays as long as all of it is wanted, and what is missing is added beside it.
 */
export function planFirewalls(current: Existing<Rule>[], wanted: Rule[]): Step[] {
  const existing = groupBy(current, ownerOf);
  const targets = groupBy(wanted, ownerOf);
  const kept = new Set(current.filter((rule) => isCovered(rule, targets.get(ownerOf(rule)) ?? [])));
  const obsolete = new Set(current.filter((rule) => !kept.has(rule)));
  const missing = [...targets].flatMap(([owner, rules]) => {
    const held = existing.get(owner)?.filter((rule) => kept.has(rule)) ?? [];
    return joinCidrs(rules.flatMap((rule) => missingParts(rule, held)));
  });

  const remove = (rule: Existing<Rule>): Step => {
    obsolete.delete(rule);
    return { op: 'delete', id: rule.id, rule };
  };
  const inTheWayOf = (rule: Rule) => [...obsolete].filter((old) => collide(old, rule));
  // A rule that CloudStack would refuse beside an old one follows that one's deletion at once, to keep the gap short.
  const replacements = new Set(missing.filter((rule) => inTheWayOf(rule).length > 0));
  const additions = [...missing.filter((rule) => !replacements.has(rule)), ...replacements].flatMap((rule): Step[] => [
    ...inTheWayOf(rule).map(remove),
    { op: 'create', rule },
  ]);
  return [...additions, ...[...obsolete].map(remove)];
}

function localSideOf(rule: Rule): string[] {
  return rule.kind === 'firewall' ? [rule.ip] : rule.sources;
}

function ownerOf(rule: Rule): string {
  return `${rule.kind} ${rule.subnetId} ${localSideOf(rule).toSorted().join()}`;
}

/** The traffic that these rules allow for exactly this protocol and CIDR. */
function trafficFor(protocol: string, cidr: string, rules: Rule[]): Ranges {
  return union(rules.filter((rule) => rule.protocol === protocol && rule.cidrs.includes(cidr)).map(selectorRange));
}

function isCovered(rule: Rule, by: Rule[]): boolean {
  const covered = (cidr: string) => includes(trafficFor(rule.protocol, cidr, by), [selectorRange(rule)]);
  return rule.cidrs.length > 0 && rule.cidrs.every(covered);
}

/** Only port ranges are cut down: what is left of ICMP without one type has no name. */
function missingParts(rule: Rule, held: Rule[]): Rule[] {
  return rule.cidrs.flatMap((cidr) => {
    const traffic = subtract([selectorRange(rule)], trafficFor(rule.protocol, cidr, held));
    if (traffic.length === 0) return [];
    const selectors = rule.ports ? selectorsWithin(traffic) : [{}];
    return selectors.map((selector) => ({ ...rule, ...selector, cidrs: [cidr] }));
  });
}

/** CloudStack compares CIDRs as text, ports by overlap and ICMP by equality. */
function collide(a: Rule, b: Rule): boolean {
  if (a.kind !== b.kind || a.subnetId !== b.subnetId || a.protocol !== b.protocol) return false;
  const share = (these: string[], those: string[]) => these.some((text) => those.includes(text));
  if (!share(localSideOf(a), localSideOf(b)) || !share(a.cidrs, b.cidrs)) return false;
  const [these, those] = [selectorRange(a), selectorRange(b)];
  return a.protocol === 'icmp' ? these.join() === those.join() : overlap([these], [those]);
}
