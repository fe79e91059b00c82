import type { Direction } from '../../../mappings/network-intent.ts';
import type { AclRule } from '../../../mappings/router-model.ts';
import { packetsOf } from '../router/matches.ts';
import * as packets from '../sets/packets.ts';
import { overlap, type Ranges } from '../sets/ranges.ts';
import { afterSteps, narrowing } from './acl-edits.ts';
import { admitted, inDirection, listEdits, sealing, type List } from './acl-lists.ts';
import type { Step } from './step.ts';

/** What is left to do to one tier's list. */
interface Change {
  list: List;
  steps: Step<AclRule>[];
  /** The traffic that the list admits for some address only afterwards, and only before. */
  gains: Record<Direction, Ranges>;
  losses: Record<Direction, Ranges>;
}

/** A list without its final deny is open, so those come ahead of everything. */
export function planAcls(lists: List[]): Step<AclRule>[] {
  const sealed = lists.map((list) => {
    const steps = sealing(list);
    return { steps, list: { ...list, current: afterSteps(list.current, steps) } };
  });
  return [...sealed.flatMap(({ steps }) => steps), ...schedule(sealed.flatMap(({ list }) => changeOf(list)))];
}

function changeOf(list: List): Change[] {
  const steps = listEdits(list);
  if (steps.length === 0) return [];
  const [ingress, egress] = [differenceOf(list, 'ingress'), differenceOf(list, 'egress')];
  const gains = { ingress: ingress.gains, egress: egress.gains };
  return [{ list, steps, gains, losses: { ingress: ingress.losses, egress: egress.losses } }];
}

function differenceOf({ current, wanted }: List, direction: Direction): Record<'gains' | 'losses', Ranges> {
  const [before, after] = [admitted(current, direction), packetsOf(inDirection(wanted, direction))];
  return {
    gains: packets.trafficOf(packets.subtract(after, before)),
    losses: packets.trafficOf(packets.subtract(before, after)),
  };
}

/**
 * A flow between tiers needs both lists. If one opened for it before the other had closed, it would pass although
 * neither state admits it. So a list waits for such losses, and if lists wait for each other, one closes early.
 */
function schedule(changes: Change[]): Step<AclRule>[] {
  const waiting = changes.filter((change) => changes.some((other) => waitsFor(change, other)));
  const ready = changes.filter((change) => !waiting.includes(change));
  if (ready.length > 0) return [...ready.flatMap(({ steps }) => steps), ...schedule(waiting)];

  const blocker = waiting.find((other) => waiting.some((change) => waitsFor(change, other)));
  if (!blocker) return [];
  const { list } = blocker;
  const closing = (['ingress', 'egress'] as const).flatMap((direction) =>
    narrowing(inDirection(list.current, direction), packetsOf(inDirection(list.wanted, direction))),
  );
  const rest = changeOf({ ...list, current: afterSteps(list.current, closing) });
  return [...closing, ...schedule([...waiting.filter((change) => change !== blocker), ...rest])];
}

function waitsFor(change: Change, other: Change): boolean {
  if (change === other) return false;
  return overlap(change.gains.ingress, other.losses.egress) || overlap(change.gains.egress, other.losses.ingress);
}
