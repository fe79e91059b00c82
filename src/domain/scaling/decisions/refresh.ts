import { randomUUID } from 'node:crypto';
import type { RefreshPreferences } from '@aws-sdk/client-auto-scaling';
import type { GroupDraft } from '../groups/draft.ts';
import { activeRefresh, isSuspended, type LaunchSource, type Refresh } from '../groups/group.ts';
import { capacityOf, isWarm, type GroupMember, type MemberOrigin } from '../groups/member.ts';
import { leftAtCheckpoint, refreshTargets, refreshWarmup, slackOf } from './rollout.ts';

const REFRESHES_KEPT = 20;
const FAILED_LAUNCHES_ALLOWED = 5;
const DEFAULT_CHECKPOINT_SECONDS = 3600;

const after = ({ now }: GroupDraft, seconds: number): Date => new Date(now.getTime() + seconds * 1000);

export function startRefresh(
  draft: GroupDraft,
  { preferences, source }: { preferences: RefreshPreferences; source: LaunchSource | undefined },
  current: readonly MemberOrigin[],
): Refresh {
  const { group, now } = draft;
  const refresh: Refresh = {
    id: randomUUID(),
    status: 'InProgress',
    startedAt: now,
    preferences,
    source,
    total: 0,
    left: 0,
    checkpointsPassed: 0,
  };
  refresh.total = refresh.left = refreshTargets(draft, refresh, current).length;
  group.refreshes = [refresh, ...group.refreshes].slice(0, REFRESHES_KEPT);
  group.backoff = undefined;
  return refresh;
}

export function endRefresh(
  { group, now }: GroupDraft,
  refresh: Refresh,
  status: Refresh['status'],
  reason?: string,
): void {
  Object.assign(refresh, { status, reason, endedAt: now, waitsUntil: undefined });
  group.counter.isDue = true;
}

/** The members that the refresh launched are replaced in turn, from the group's own configuration. */
export function rollBackRefresh(draft: GroupDraft, refresh: Refresh, reason: string): void {
  Object.assign(refresh, { status: 'RollbackInProgress', rollback: { at: draft.now, reason }, waitsUntil: undefined });
  refresh.total = refresh.left = refreshTargets(draft, refresh, []).length;
  draft.group.backoff = undefined;
  draft.group.counter.isDue = true;
}

function giveUp(draft: GroupDraft, refresh: Refresh): void {
  const reason = `${FAILED_LAUNCHES_ALLOWED} launches in a row have failed. DescribeScalingActivities says why.`;
  if (refresh.rollback) endRefresh(draft, refresh, 'RollbackFailed', reason);
  else if (refresh.preferences.AutoRollback) rollBackRefresh(draft, refresh, reason);
  else endRefresh(draft, refresh, 'Failed', reason);
}

function succeed(draft: GroupDraft, refresh: Refresh): void {
  if (!refresh.rollback) draft.group.source = refresh.source ?? draft.group.source;
  endRefresh(draft, refresh, refresh.rollback ? 'RollbackSuccessful' : 'Successful');
}

function reachCheckpoint(draft: GroupDraft, refresh: Refresh): void {
  const { CheckpointPercentages = [], CheckpointDelay = DEFAULT_CHECKPOINT_SECONDS, BakeTime } = refresh.preferences;
  if (refresh.rollback) {
    succeed(draft, refresh);
  } else if (refresh.left > 0 && refresh.checkpointsPassed + 1 < CheckpointPercentages.length) {
    refresh.checkpointsPassed++;
    Object.assign(refresh, { waitsUntil: after(draft, CheckpointDelay), reason: 'Waiting at a checkpoint.' });
  } else if (BakeTime) {
    Object.assign(refresh, {
      status: 'Baking',
      waitsUntil: after(draft, BakeTime),
      reason: 'Waiting for the bake time.',
    });
  } else {
    succeed(draft, refresh);
  }
}

function whyWaiting({ group }: GroupDraft, refresh: Refresh, targets: readonly GroupMember[]): string {
  const { surge, dip } = slackOf(group, refresh);
  const mayTakeProtected = refresh.preferences.ScaleInProtectedInstances === 'Refresh';
  if (isSuspended(group, 'InstanceRefresh', 'Launch', 'Terminate')) return 'Waiting for suspended processes.';
  if (targets.length > 0 && surge + dip === 0) return 'Waiting for room to launch before terminating. Raise MaxSize.';
  if (targets.length > 0 && !mayTakeProtected && targets.every(({ isProtected }) => isProtected)) {
    return 'Waiting for the remaining instances, which are protected from scale-in.';
  }
  return 'Waiting for instances to warm up before continuing.';
}

/** Notes how far the group's refresh has come, and ends it when that is due. `planRollout` does the replacing. */
export function advanceRefresh(draft: GroupDraft, current: readonly MemberOrigin[]): void {
  const { group, now, staying } = draft;
  const refresh = activeRefresh(group);
  if (!refresh || (refresh.waitsUntil && refresh.waitsUntil > now)) return;
  refresh.waitsUntil = undefined;
  const targets = refreshTargets(draft, refresh, current);
  refresh.left = targets.length;
  refresh.reason = whyWaiting(draft, refresh, targets);
  const isReady = (member: GroupMember): boolean =>
    isWarm(member, member.joinedAt > refresh.startedAt ? refreshWarmup(group, refresh) : 0, now);
  const isWhole = staying.every(isReady) && capacityOf(staying) >= group.desired;
  if (refresh.status === 'Baking') succeed(draft, refresh);
  else if ((group.backoff?.failures ?? 0) >= FAILED_LAUNCHES_ALLOWED) giveUp(draft, refresh);
  else if (isWhole && refresh.left <= leftAtCheckpoint(refresh)) reachCheckpoint(draft, refresh);
}
