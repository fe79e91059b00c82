import type { ScalingProcess } from '../../../../mappings/scaling/names.ts';
import type { GroupDraft } from '../groups/draft.ts';
import { activeRefresh, suspendProcesses, type ScalingGroup } from '../groups/group.ts';
import { capacityOf } from '../groups/member.ts';
import { endRefresh } from './refresh.ts';

const STOPPED_PROCESSES: ScalingProcess[] = [
  'Launch',
  'Terminate',
  'AlarmNotification',
  'ScheduledActions',
  'InstanceRefresh',
];

const REASON = "The gateway's records of the group are older than CloudStack's. Check its settings, then resume.";

export const isSuspendedAsStale = ({ suspended }: ScalingGroup): boolean =>
  suspended.filter(({ reason }) => reason === REASON).length === STOPPED_PROCESSES.length;

/**
 * For a group whose records cannot be trusted. It takes its size from the members that it has, forgets whatever would
 * end one of them, and launches and terminates nothing until its owner resumes it.
 */
export function suspendAsStale(draft: GroupDraft, evidence: string): void {
  const { group } = draft;
  const desired = capacityOf(draft.staying);
  const sizes = { desired, min: Math.min(group.min, desired), max: Math.max(group.max, desired) };
  draft.resize(sizes, "a count of the group's members");
  for (const member of draft.members) member.unhealthyFrom = undefined;
  const refresh = activeRefresh(group);
  if (refresh) endRefresh(draft, refresh, 'Cancelled', REASON);
  if (draft.members.length > 0) group.deletion = undefined;
  if (isSuspendedAsStale(group)) return;
  group.suspended = group.suspended.filter(({ process }) => !STOPPED_PROCESSES.includes(process));
  suspendProcesses(group, STOPPED_PROCESSES, REASON);
  draft.end(draft.begin('Suspending launches and terminations', draft.at(evidence)).id, 'Failed', REASON);
}
