import { groupBy } from '../../../mappings/group-by.ts';
import type { AclRule } from '../../../mappings/router-model.ts';
import { FIRST_NUMBER } from '../router/acl-items.ts';
import { packetsOf, trafficKey } from '../router/matches.ts';
import * as packets from '../sets/packets.ts';
import type { Packets } from '../sets/packets.ts';
import { fromCidrs, includes } from '../sets/ranges.ts';
import { selectorRange } from '../sets/traffic.ts';
import type { Existing, Step } from './step.ts';

type Item = Existing<AclRule>;

export function identityOf(rule: AclRule): string {
  return `${rule.direction} ${rule.action} ${trafficKey(rule)} ${rule.cidrs.toSorted().join()}`;
}

/**
 * The edits that turn items of one direction into the wanted allows. Additions come first, so what both admit stays
 * up. Denies, which only older releases wrote, go once nothing unwanted stands behind them.
 * `taken` holds the numbers in use in both directions, and gains the new ones.
 */
export function aclEdits(current: Item[], wanted: AclRule[], taken: Set<number>): Step<AclRule>[] {
  const twins = groupBy(current, identityOf);
  const missing = wanted.filter((rule) => !twins.get(identityOf(rule))?.shift());
  const obsolete = new Set([...twins.values()].flat());
  if (missing.length === 0 && obsolete.size === 0) return [];

  const after = packetsOf(wanted);
  const reusable = groupBy(
    [...obsolete]
      .filter(({ action }) => action === 'allow')
      .map((item) => ({ item, lasting: lastingPart(item, after) })),
    ({ item }) => trafficKey(item),
  );
  let number = FIRST_NUMBER;
  const additions = missing.map((rule): Step<AclRule> => {
    const addresses = fromCidrs(rule.cidrs);
    const reused = reusable
      .get(trafficKey(rule))
      ?.find(({ item, lasting }) => obsolete.has(item) && includes(addresses, lasting))?.item;
    if (reused) {
      obsolete.delete(reused);
      return { op: 'update', id: reused.id, rule: { ...rule, number: reused.number } };
    }
    while (taken.has(number)) number++;
    taken.add(number);
    return { op: 'create', rule: { ...rule, number } };
  });

  const rank = (item: Item) => (item.action === 'deny' ? 1 : packets.includes(after, packetsOf([item])) ? 2 : 0);
  const removals = [...obsolete].map((item) => ({ item, rank: rank(item) })).sort((a, b) => a.rank - b.rank);
  return [
    ...additions.filter(({ op }) => op === 'create'),
    ...additions.filter(({ op }) => op === 'update'),
    ...removals.map(({ item }): Step<AclRule> => ({ op: 'delete', id: item.id, rule: item })),
  ];
}

/** The addresses for which an item admits something that stays wanted. */
function lastingPart(item: Item, after: Packets) {
  return packets.addressesOf(packets.intersect(packetsOf([item]), after));
}

/** Takes from these items every CIDR that admits something beyond the limit. */
export function narrowing(items: Item[], limit: Packets): Step<AclRule>[] {
  return items.flatMap((item): Step<AclRule>[] => {
    if (item.action === 'deny') return [];
    const allowed = packets.addressesWithAll(limit, [selectorRange(item)]);
    const cidrs = item.cidrs.filter((cidr) => includes(allowed, fromCidrs([cidr])));
    if (cidrs.length === item.cidrs.length) return [];
    const { id, ...rule } = item;
    return [cidrs.length > 0 ? { op: 'update', id, rule: { ...rule, cidrs } } : { op: 'delete', id, rule: item }];
  });
}

/** The items after these steps. A new item's id is not known yet, and is empty. */
export function afterSteps(items: Item[], steps: Step<AclRule>[]): Item[] {
  const changed = new Set(steps.flatMap((step) => (step.op === 'create' ? [] : [step.id])));
  return [
    ...items.filter(({ id }) => !changed.has(id)),
    ...steps.flatMap((step) =>
      step.op === 'delete' ? [] : [{ ...step.rule, id: step.op === 'update' ? step.id : '' }],
    ),
  ];
}
