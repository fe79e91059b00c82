import { groupBy } from '../group-by.ts';
import type { AclRule } from '../rules.ts';
import { equal, fromCidrs, includes, overlap, type Ranges } from '../sets/ranges.ts';
import { selectorRange } from '../sets/traffic.ts';
import type { Existing, Step } from './step.ts';

export interface Edit {
  step: Step<AclRule>;
  /** Whether the list matches more packets afterwards, be it to allow or to deny them. */
  grows: boolean;
}

/** A rule with its sets worked out once. */
interface Item<Rule extends AclRule = AclRule> {
  rule: Rule;
  traffic: Ranges;
  addresses: Ranges;
}

/**
 * The edits that make one direction of a list equivalent to `wanted`. Both inputs are in number order. Order matters
 * only between an allow and a deny that overlap, so an existing item stays wherever it keeps that order.
 * `taken` holds the numbers in use in both directions, and gains the new ones.
 */
export function aclEdits(current: Existing<AclRule>[], wanted: AclRule[], taken: Set<number>): Edit[] {
  const unclaimed = new Set(current.map(itemOf));
  const alike = groupBy(unclaimed, ({ rule }) => kindOf(rule));
  const targets = wanted.map(itemOf);
  const twins = new Map(
    targets.map((target) => {
      const candidates = alike.get(kindOf(target.rule)) ?? [];
      return [
        target,
        candidates.filter(
          (item) => item.rule.cidrs.length === target.rule.cidrs.length && equal(item.addresses, target.addresses),
        ),
      ];
    }),
  );
  const reserved = new Set([...twins.values()].flat());
  const byAction = groupBy(targets, ({ rule }) => rule.action);
  const placed = new Map<Item, number>();
  const edits: Edit[] = [];

  for (const target of targets) {
    const opposite = byAction.get(target.rule.action === 'allow' ? 'deny' : 'allow') ?? [];
    const rivals = opposite.filter((other) => clash(other, target));
    const floor = Math.max(0, ...rivals.map((rival) => placed.get(rival) ?? 0));
    const usable = (item: Item<Existing<AclRule>>) => unclaimed.has(item) && item.rule.number > floor;

    const twin = twins.get(target)?.find(usable);
    if (twin) {
      unclaimed.delete(twin);
      placed.set(target, twin.rule.number);
      continue;
    }

    const later = rivals.filter((rival) => !placed.has(rival)).flatMap((rival) => twins.get(rival) ?? []);
    const ceiling = Math.min(...later.filter(usable).map((item) => item.rule.number));
    const resizable = alike
      .get(kindOf(target.rule))
      ?.find((item) => usable(item) && !reserved.has(item) && item.rule.number < ceiling && nested(item, target));
    const number = resizable?.rule.number ?? freeNumber(target.rule.number, floor, ceiling, taken);
    const rule = { ...target.rule, number };
    taken.add(number);
    placed.set(target, number);
    if (resizable) {
      unclaimed.delete(resizable);
      const grows = includes(target.addresses, resizable.addresses);
      edits.push({ step: { op: 'update', id: resizable.rule.id, rule }, grows });
    } else {
      edits.push({ step: { op: 'create', rule }, grows: true });
    }
  }
  return [
    ...edits,
    ...[...unclaimed].map(({ rule }): Edit => ({ step: { op: 'delete', id: rule.id, rule }, grows: false })),
  ];
}

function itemOf<Rule extends AclRule>(rule: Rule): Item<Rule> {
  return { rule, traffic: [selectorRange(rule)], addresses: fromCidrs(rule.cidrs) };
}

/** Everything about an item that an update leaves alone, apart from its number. */
function kindOf(rule: AclRule): string {
  return `${rule.action} ${rule.protocol} ${selectorRange(rule).join()}`;
}

function clash(a: Item, b: Item): boolean {
  return overlap(a.traffic, b.traffic) && overlap(a.addresses, b.addresses);
}

/** Only an update that purely grows or purely shrinks an item has one safe place in a plan. */
function nested(a: Item, b: Item): boolean {
  return includes(a.addresses, b.addresses) || includes(b.addresses, a.addresses);
}

/** A number above the floor. If none is free below the ceiling, the item at the ceiling has to move in its turn. */
function freeNumber(preferred: number, floor: number, ceiling: number, taken: Set<number>): number {
  const halfway = Number.isFinite(ceiling) ? Math.floor((floor + ceiling) / 2) : floor;
  let number = floor < preferred && preferred < ceiling ? preferred : Math.max(halfway, floor + 1);
  while (taken.has(number)) number++;
  return number;
}
