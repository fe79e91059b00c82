import { toJson } from '../../../common/stored-json.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import type { ReconcilerKind, Wait } from '../../../engine/work.ts';
import { queueTerminations } from '../../compute/index.ts';
import { pruneActivities, scalingActivities } from './activity.ts';
import { GroupDraft } from './draft.ts';
import { findScalingGroup, scalingGroups } from './group.ts';
import { groupMembers } from './member.ts';

export const GROUP_RECONCILER: ReconcilerKind = { name: 'scaling-group' };

async function saveActivities({ records }: Transaction, { group, begun, ended, now }: GroupDraft): Promise<void> {
  for (const activity of begun) records.put(scalingActivities, activity);
  for (const [id, ending] of ended) await records.update(scalingActivities, id, { ...ending, endedAt: now });
  if (begun.length > 0) await pruneActivities(records, group.uuid);
}

/** Runs `edit` on a group as it now stands, and writes only what has changed. */
export async function editGroup<T>(
  tx: Transaction,
  name: string,
  edit: (draft: GroupDraft) => T | Promise<T>,
): Promise<T> {
  const group = await findScalingGroup(tx, name);
  const members = await tx.records.list(groupMembers, { parents: [name] });
  const groupBefore = toJson(group);
  const membersBefore = new Map(members.map((member) => [member.id, toJson(member)]));
  const draft = new GroupDraft(group, members);
  const result = await edit(draft);

  if (toJson(group) !== groupBefore) tx.records.put(scalingGroups, group);
  for (const member of draft.members) {
    if (toJson(member) !== membersBefore.get(member.id)) tx.records.put(groupMembers, member);
    membersBefore.delete(member.id);
  }
  for (const id of membersBefore.keys()) tx.records.remove(groupMembers, id);
  await saveActivities(tx, draft);
  if (draft.doomed.length > 0) await queueTerminations(tx, draft.doomed, { ignoresProtection: true });
  return result;
}

/** A request's change to a group. The group acts with this caller's keys from here on, and stops backing off. */
export function requestChange<T>(
  tx: Transaction,
  name: string,
  edit: (draft: GroupDraft) => T | Promise<T>,
  wait?: Wait,
): Promise<T> {
  tx.reconcile(GROUP_RECONCILER, name, wait);
  return editGroup(tx, name, (draft) => {
    const { counter, backoff } = draft.group;
    counter.isDue = true;
    if (backoff) backoff.until = undefined;
    return edit(draft);
  });
}
