import type { GroupRule } from './network-intent.ts';
import type { Group, Rule } from './network-model.ts';

/** A rule of a group, whose peer may be a prefix list. */
export type WrittenRule = Omit<Rule, 'id'>;

/** A rule for a prefix list is one rule for each of its entries. */
export function plainRules<R extends WrittenRule>(rules: readonly R[]): (R & GroupRule)[] {
  return rules.flatMap((rule): (R & GroupRule)[] => {
    const { peer } = rule;
    return 'prefixListId' in peer ? peer.cidrs.map((cidr) => ({ ...rule, peer: { cidr } })) : [{ ...rule, peer }];
  });
}

export const prefixListIdsOf = ({ rules }: Group): string[] =>
  rules.flatMap(({ peer }) => ('prefixListId' in peer ? [peer.prefixListId] : []));

function nameOf(peer: Rule['peer']): string {
  if ('cidr' in peer) return peer.cidr.toLowerCase();
  return 'groupId' in peer ? peer.groupId : peer.prefixListId;
}

/** Two rules with the same key admit the same packets. */
export const ruleKey = ({ direction, protocol, from, to, peer }: WrittenRule): string =>
  [direction, protocol, from, to, nameOf(peer)].join(' ');
