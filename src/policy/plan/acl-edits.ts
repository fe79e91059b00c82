import { groupBy } from '../../../mappings/group-by.ts';
import type { AclRule } from '../../../mappings/router-model.ts';
import { fromCidrs, includes, overlap, type Ranges } from '../sets/ranges.ts';
import { selectorRange } from '../sets/traffic.ts';
import type { Existing, Step } from './step.ts';

export interface Edit {
  step: Step<AclRule>;
  /** Whether the item matches more packets afterwards, be it to allow or to deny them. */
  grows: boolean;
}

/** A rule with its sets worked out once. */
interface Item<Rule extends AclRule = AclRule> {
  rule: Rule;
  traffic: Ranges;
  addresses: Ranges;
  /** What an update cannot change. */
  shape: string;
  /** Everything but the number. */
  identity: string;
}

/**
 * The edits that make one direction of a list equivalent to `wanted`. Both inputs are in number order. Order matters
 * only between an allow and a deny that overlap, so an existing item stays wherever it keeps that order.
 * `taken` holds the numbers in use in both directions, and gains the new ones.
 */
export function aclEdits(current: Existing<AclRule>[], wanted: AclRule[], taken: Set<number>): Edit[] {
  const targets = wanted.map(itemOf);
  const byAction = groupBy(targets, ({ rule }) => rule.action);
  const unclaimed = new Set(current.map(itemOf));
  const twins = groupBy(unclaimed, (item) => item.identity);
  const identities = new Set(targets.map((target) => target.identity));
  const obsolete = [...unclaimed].filter((item) => !identities.has(item.identity));
  const placed = new Map<Item, number>();
  const edits: Edit[] = [];

  for (const target of targets) {
    const opposite = byAction.get(target.rule.action === 'allow' ? 'deny' : 'allow') ?? [];
    const rivals = opposite.filter((other) => clash(other, target));
    const floor = Math.max(0, ...rivals.map((rival) => placed.get(rival) ?? 0));
    const usable = (item: Item<Existing<AclRule>>) => unclaimed.has(item) && item.rule.number > floor;

    const twin = twins.get(target.identity)?.find(usable);
    if (twin) {
      unclaimed.delete(twin);
      placed.set(target, twin.rule.number);
      continue;
    }

    const later = rivals.filter((rival) => !placed.has(rival)).flatMap((rival) => twins.get(rival.identity) ?? []);
    const ceiling = Math.min(...later.filter(usable).map((item) => item.rule.number));
    const resized = obsolete.find((item) => usable(item) && item.rule.number < ceiling && canResize(item, target));
    const rule = {
      ...target.rule,
      number: resized?.rule.number ?? freeNumber(target.rule.number, floor, ceiling, taken),
    };
    taken.add(rule.number);
    placed.set(target, rule.number);
    if (resized) {
      unclaimed.delete(resized);
      edits.push({
        step: { op: 'update', id: resized.rule.id, rule },
        grows: includes(target.addresses, resized.addresses),
      });
    } else {
      edits.push({ step: { op: 'create', rule }, grows: true });
    }
  }

  for (const { rule } of unclaimed) edits.push({ step: { op: 'delete', id: rule.id, rule }, grows: false });
  return edits;
}

function itemOf<Rule extends AclRule>(rule: Rule): Item<Rule> {
  const range = selectorRange(rule);
  const shape = `${rule.action} ${rule.protocol} ${range.join()}`;
  const identity = `${shape} ${rule.cidrs.toSorted().join()}`;
  return { rule, traffic: [range], addresses: fromCidrs(rule.cidrs), shape, identity };
}

function clash(a: Item, b: Item): boolean {
  return overlap(a.traffic, b.traffic) && overlap(a.addresses, b.addresses);
}

/** An update must purely grow or purely shrink an item, since a plan does all growing before any shrinking. */
function canResize(a: Item, b: Item): boolean {
  return a.shape === b.shape && (includes(a.addresses, b.addresses) || includes(b.addresses, a.addresses));
}

/** A number above the floor. If none is free below the ceiling, the item at the ceiling has to move in its turn. */
function freeNumber(preferred: number, floor: number, ceiling: number, taken: Set<number>): number {
  const halfway = Number.isFinite(ceiling) ? Math.floor((floor + ceiling) / 2) : floor;
  let number = floor < preferred && preferred < ceiling ? preferred : Math.max(halfway, floor + 1);
  while (taken.has(number)) number++;
  return number;
}
