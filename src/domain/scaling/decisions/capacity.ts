import type { GroupDraft } from '../groups/draft.ts';
import { isSuspended } from '../groups/group.ts';
import { capacityOf, isWarm, weightOf, type GroupMember, type MemberOrigin } from '../groups/member.ts';
import { replaceUnhealthy } from './health.ts';
import { planRollout, type Rollout } from './rollout.ts';
import { nextToTerminate } from './termination-order.ts';

/** Whether its VM was just seen, with the group's mark on it. Nothing else is ever terminated. */
const isInSight = ({ missingSince, isMarked }: GroupMember): boolean => isMarked && !missingSince;

export const causeOfResize = (draft: GroupDraft, event: string): string =>
  [draft.group.resize?.cause, draft.at(event)].filter(Boolean).join(' ');

/** A member that is missing may not exist, so no other is given up on the strength of it. */
function scaleIn(draft: GroupDraft, { surge, outdated }: Rollout, current: readonly MemberOrigin[]): void {
  const { desired, max } = draft.group;
  for (;;) {
    const present = draft.staying.filter(isInSight);
    const capacity = capacityOf(present);
    const spare = present.filter(
      (member) => !member.isProtected && (capacity > max || capacity - weightOf(member) >= desired + surge),
    );
    const old = spare.filter((member) => outdated.has(member));
    const member = nextToTerminate(draft, old.length > 0 ? old : spare, current);
    if (!member) return;
    const event = `instance ${member.id} was selected for termination, shrinking the capacity from ${capacity} to ${capacity - weightOf(member)}`;
    draft.terminate(member, causeOfResize(draft, event));
  }
}

/** It waits while launches fail, as nothing could take a member's place. */
function replaceOutdated(draft: GroupDraft, rollout: Rollout, current: readonly MemberOrigin[]): void {
  const { outdated, dip, warmupSeconds, reason } = rollout;
  const { desired, backoff } = draft.group;
  if (backoff?.failures || current.length === 0) return;
  const isNew = (member: GroupMember): boolean => !outdated.has(member);
  const isServing = (member: GroupMember): boolean => isWarm(member, isNew(member) ? warmupSeconds : 0, draft.now);
  for (;;) {
    const serving = capacityOf(draft.staying.filter(isServing));
    // A member that weighs more than the dip goes alone, from a group at full strength.
    const canSpare = (member: GroupMember): boolean =>
      serving - (isServing(member) ? weightOf(member) : 0) >= desired - dip || (dip > 0 && serving >= desired);
    const candidates = draft.staying.filter((member) => outdated.has(member) && isInSight(member) && canSpare(member));
    const member = nextToTerminate(draft, candidates, current);
    if (!member) return;
    draft.terminate(member, draft.at(`instance ${member.id} was taken out of service in response to ${reason}`));
  }
}

/** Dooms the members that the group no longer wants. */
export function decideTerminations(draft: GroupDraft, current: readonly MemberOrigin[]): void {
  if (draft.group.deletion === 'forced') {
    const cause = draft.at('a user request force deleted the group');
    for (const member of draft.staying.filter(({ missingSince }) => !missingSince)) draft.terminate(member, cause);
    return;
  }
  if (isSuspended(draft.group, 'Terminate')) return;
  replaceUnhealthy(draft);
  scaleIn(draft, planRollout(draft, current), current);
  replaceOutdated(draft, planRollout(draft, current), current);
}

export interface Shortfall {
  /** The capacity to add. */
  wanted: number;
  /** What the maximum leaves. A member takes up room until its VM is destroyed. */
  room: number;
}

export function shortfallOf(draft: GroupDraft, current: readonly MemberOrigin[]): Shortfall {
  const { group, members, staying } = draft;
  if (group.deletion || isSuspended(group, 'Launch')) return { wanted: 0, room: 0 };
  return {
    wanted: group.desired + planRollout(draft, current).surge - capacityOf(staying),
    room: group.max - capacityOf(members.filter(({ state }) => state !== 'Detaching')),
  };
}

/** A group that has all that it wants starts afresh with its next launch. */
export function forgetFailures(draft: GroupDraft, current: readonly MemberOrigin[]): void {
  const isSettled = draft.members.every(({ state }) => state === 'InService');
  if (isSettled && shortfallOf(draft, current).wanted <= 0) draft.group.backoff = undefined;
}
