import type { Failure } from '../../../../mappings/errors/ec2-error.ts';
import type { GroupDraft } from '../groups/draft.ts';

const LOCKED_OUT =
  'CloudStack refuses the keys of the user who last changed the group. Change the group with keys that work.';

const isPassing = (code: string): boolean => code === 'Unavailable' || code === 'RequestLimitExceeded';

/** One activity tells of a whole spell. An outage is not Failed, as tools would give up on the group for it. */
export function noteStandstill(draft: GroupDraft, { code, message }: Failure): void {
  const { group } = draft;
  if (group.standstill?.code === code) return;
  if (group.standstill && isPassing(group.standstill.code))
    draft.end(group.standstill.activityId, 'Cancelled', message);
  const reason = code === 'AuthFailure' ? LOCKED_OUT : message;
  const activity = draft.begin(
    `The group is standing still. Status Reason: ${reason}`,
    draft.at(`a check of the group failed with ${code}`),
  );
  activity.message = reason;
  if (!isPassing(code)) draft.end(activity.id, 'Failed', reason);
  group.standstill = { code, activityId: activity.id };
}

export function endStandstill(draft: GroupDraft): void {
  const { standstill } = draft.group;
  if (!standstill) return;
  if (isPassing(standstill.code)) draft.end(standstill.activityId, 'Successful', 'CloudStack is answering again.');
  draft.group.standstill = undefined;
}
