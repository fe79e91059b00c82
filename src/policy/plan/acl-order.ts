import { groupBy } from '../../../mappings/group-by.ts';
import type { AclRule } from '../../../mappings/router-model.ts';
import { finalDeny } from '../router/acl-items.ts';
import { admittedBy, ANYWHERE, packetsOf } from '../router/matches.ts';
import * as packets from '../sets/packets.ts';
import type { Packets } from '../sets/packets.ts';
import { EVERY_ADDRESS, overlap, type Ranges } from '../sets/ranges.ts';
import { aclEdits, type Edit } from './acl-edits.ts';
import type { Existing, Step } from './step.ts';

/** What is left to do to one direction of one tier's list. */
interface Change extends Pick<AclRule, 'subnetId' | 'direction'> {
  edits: Edit[];
  before: Packets;
  /** The traffic that the list admits for some address only afterwards, and only before. */
  gains: Ranges;
  losses: Ranges;
}

export function planAcls(current: Existing<AclRule>[], wanted: AclRule[]): Step[] {
  const listOf = (rule: AclRule) => `${rule.subnetId} ${rule.direction}`;
  const existing = groupBy(current.toSorted(byNumber), listOf);
  const targets = groupBy(wanted.toSorted(byNumber), listOf);
  const taken = new Map<string, Set<number>>();
  const sealing: Edit[] = [];
  const changes: Change[] = [];

  for (const [list, [{ subnetId, direction }]] of groupBy([...wanted, ...current], listOf)) {
    const numbers =
      taken.get(subnetId) ?? new Set(current.filter((rule) => rule.subnetId === subnetId).map((rule) => rule.number));
    taken.set(subnetId, numbers);
    const from = existing.get(list) ?? [];
    const to = targets.get(list) ?? [finalDeny(subnetId, direction)];
    const edits = aclEdits(from, to, numbers);
    if (edits.length === 0) continue;

    // A list without its final deny is open, so that comes ahead of everything.
    const seal = from.some(deniesAll)
      ? undefined
      : edits.findLast(({ step }) => step.op === 'create' && deniesAll(step.rule));
    if (seal) sealing.push(seal);
    const sealed = seal ? [...from, seal.step.rule].sort(byNumber) : from;
    const before = admittedBy(sealed, packets.allTraffic(direction === 'egress' ? EVERY_ADDRESS : []));
    const after = admittedBy(to);
    changes.push({
      subnetId,
      direction,
      edits: edits.filter((edit) => edit !== seal),
      before,
      gains: packets.trafficOf(packets.subtract(after, before)),
      losses: packets.trafficOf(packets.subtract(before, after)),
    });
  }
  return [...sealing, ...schedule(changes)].map((edit) => edit.step);
}

/**
 * A flow between tiers needs both lists. If one opened for it before the other had closed, it would pass although
 * neither state admits it. So a list waits for such losses, and if lists wait for each other, one closes early.
 */
function schedule(changes: Change[]): Edit[] {
  const waiting = changes.filter((change) => changes.some((other) => waitsFor(change, other)));
  const ready = changes.filter((change) => !waiting.includes(change));
  if (ready.length > 0) return [...ready.flatMap(({ edits }) => makeBeforeBreak(edits)), ...schedule(waiting)];

  const blocker = waiting.find((other) => waiting.some((change) => waitsFor(change, other)));
  if (!blocker) return [];
  const early = blocker.edits.filter((edit) => opensNothing(edit, blocker.before));
  const rest = { ...blocker, edits: blocker.edits.filter((edit) => !early.includes(edit)), losses: [] };
  return [...makeBeforeBreak(early), ...schedule(waiting.map((change) => (change === blocker ? rest : change)))];
}

function waitsFor(change: Change, other: Change): boolean {
  return (
    change.subnetId !== other.subnetId && change.direction !== other.direction && overlap(change.gains, other.losses)
  );
}

/**
 * Adds from the top down, then removes from the bottom up. A packet's first match is then always its first match in
 * the old list or in the new one, so nothing else gets through and nothing that both admit is interrupted.
 */
function makeBeforeBreak(edits: Edit[]): Edit[] {
  const topDown = edits.toSorted((a, b) => byNumber(a.step.rule, b.step.rule));
  return [...topDown.filter((edit) => edit.grows), ...topDown.filter((edit) => !edit.grows).reverse()];
}

function opensNothing({ step: { rule }, grows }: Edit, before: Packets): boolean {
  if (rule.action === 'deny') return grows;
  return !grows || packets.isEmpty(packets.subtract(packetsOf([rule]), before));
}

function deniesAll(rule: AclRule): boolean {
  return rule.action === 'deny' && rule.protocol === 'all' && rule.cidrs.includes(ANYWHERE);
}

function byNumber(a: AclRule, b: AclRule): number {
  return a.number - b.number;
}
