import type { Settings } from '../../../engine/settings.ts';
import type { GroupDraft } from '../groups/draft.ts';
import { isSuspended } from '../groups/group.ts';
import { choiceKey, isStaying, type GroupMember } from '../groups/member.ts';

/** What a pass has found out about a member's instance. */
export type Sighting =
  | { status: 'launching' | 'running' | 'busy' | 'stopped' }
  /** `failure` is why its launch did not succeed. */
  | { status: 'ending' | 'gone'; failure?: string | undefined }
  /** No listing has it, yet nothing shows that it was destroyed. */
  | { status: 'missing' }
  /** Its VM has lost the group's mark. */
  | { status: 'unmarked' };

const MAX_BACKOFF_CHECKS = 20;

/** Failures within one pause count as one, so a batch that fails does not multiply the pause. */
export function backOff({ group, now }: GroupDraft, choices: readonly string[], checkMs: number): void {
  const { failures = 0, until, choices: earlier = [] } = group.backoff ?? {};
  const known = [...earlier.filter((choice) => !choices.includes(choice)), ...choices];
  const pauseMs = checkMs * Math.min(2 ** failures, MAX_BACKOFF_CHECKS);
  group.backoff =
    until && until > now
      ? { failures, until, choices: known }
      : { failures: failures + 1, until: new Date(now.getTime() + pauseMs), choices: known };
}

function endLaunch(draft: GroupDraft, member: GroupMember, failure: string | undefined, checkMs: number): void {
  if (failure === undefined) {
    draft.enterService(member, 'Successful');
    // So a restored store learns of it even from a listing that leaves the member out.
    draft.group.counter.isDue = true;
    if (draft.group.backoff) draft.group.backoff.failures = 0;
    return;
  }
  draft.enterService(member, 'Failed', `${failure} Launching EC2 instance failed.`);
  backOff(draft, [choiceKey(member, member.origin)], checkMs);
}

function noteEnding(draft: GroupDraft, member: GroupMember, failure: string | undefined, checkMs: number): void {
  if (member.state === 'Pending' && failure !== undefined) {
    endLaunch(draft, member, failure, checkMs);
    member.state = 'Terminating';
  } else if (isStaying(member)) {
    draft.startLeaving(member, 'Terminating', draft.at(`instance ${member.id} was found to have been terminated`));
  }
}

function noteSighting(draft: GroupDraft, member: GroupMember, sighting: Sighting, pace: Settings['scaling']): void {
  const { status } = sighting;
  const { group, now } = draft;
  member.missingSince = status === 'missing' ? (member.missingSince ?? now) : undefined;
  member.stoppedSince = status === 'stopped' ? (member.stoppedSince ?? now) : undefined;
  const stoppedMs = member.stoppedSince ? now.getTime() - member.stoppedSince.getTime() : -1;
  member.isDown = stoppedMs >= pace.confirmMs && !isSuspended(group, 'HealthCheck') ? true : undefined;

  if (sighting.status === 'ending' || sighting.status === 'gone') {
    noteEnding(draft, member, sighting.failure, pace.checkMs);
    if (status === 'gone') draft.remove(member);
  } else if (status === 'unmarked') {
    const cause = draft.at(`instance ${member.id} was found without the group's tags in CloudStack`);
    if (member.state !== 'Detaching') draft.startLeaving(member, 'Detaching', cause);
    draft.remove(member);
  } else if (status === 'running' || status === 'stopped') {
    if (member.state === 'Terminating') draft.enterService(member, 'Failed', 'The instance could not be terminated.');
    if (member.state === 'Pending' && member.isMarked) {
      endLaunch(draft, member, status === 'stopped' ? 'The instance is not running.' : undefined, pace.checkMs);
    }
  }
}

/**
 * Brings the members up to date with what was seen of them. It terminates nothing.
 * A member that a request has moved on since `seen` was read is left for the next pass.
 */
export function noteSightings(
  draft: GroupDraft,
  seen: readonly { member: GroupMember; sighting: Sighting }[],
  pace: Settings['scaling'],
): void {
  const byId = new Map(seen.map((entry) => [entry.member.id, entry]));
  for (const member of draft.members) {
    const entry = byId.get(member.id);
    if (entry?.member.state === member.state) noteSighting(draft, member, entry.sighting, pace);
  }
}

export function replaceUnhealthy(draft: GroupDraft): void {
  if (isSuspended(draft.group, 'ReplaceUnhealthy', 'Terminate')) return;
  for (const member of draft.staying.filter(({ missingSince }) => !missingSince)) {
    if (member.isDown) {
      draft.terminate(member, draft.at(`instance ${member.id} was taken out of service because it is stopped`));
    } else if (member.unhealthyFrom && member.unhealthyFrom <= draft.now) {
      draft.terminate(
        member,
        draft.at(`instance ${member.id} was taken out of service in response to a user health-check`),
      );
    }
  }
}
