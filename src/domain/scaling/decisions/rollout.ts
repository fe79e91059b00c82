import type { GroupDraft } from '../groups/draft.ts';
import { activeRefresh, isSuspended, type Refresh, type ScalingGroup } from '../groups/group.ts';
import { capacityOf, isSameOrigin, type GroupMember, type MemberOrigin } from '../groups/member.ts';

/** The replacement of healthy members, for a refresh or because they have reached the group's maximum lifetime. */
export interface Rollout {
  /** Those that may be replaced now. */
  outdated: Set<GroupMember>;
  /** How far the capacity may rise above the desired one meanwhile, and how far the warm capacity may fall below. */
  surge: number;
  dip: number;
  warmupSeconds: number;
  /** As in "taken out of service in response to …". */
  reason: string;
}

const DEFAULT_MIN_HEALTHY = 90;

export const refreshWarmup = (group: ScalingGroup, refresh?: Refresh): number =>
  refresh?.preferences.InstanceWarmup ?? group.warmupSeconds ?? group.graceSeconds;

/** With no slack either way, one member is replaced at a time, unless launching first was asked for. */
export function slackOf(group: ScalingGroup, refresh?: Refresh): Pick<Rollout, 'surge' | 'dip'> {
  const { desired, max, maintenance } = group;
  const least = refresh?.preferences.MinHealthyPercentage ?? maintenance?.MinHealthyPercentage ?? DEFAULT_MIN_HEALTHY;
  const most = refresh?.preferences.MaxHealthyPercentage ?? maintenance?.MaxHealthyPercentage ?? 100;
  const wanted = Math.max(Math.ceil((desired * (most - 100)) / 100), least === 100 ? 1 : 0);
  const surge = Math.min(wanted, max - desired);
  const dip = desired - Math.ceil((desired * least) / 100);
  const mustLaunchFirst = least === 100 && most > 100;
  return { surge, dip: surge + dip === 0 && !mustLaunchFirst ? 1 : dip };
}

/** All that a refresh has yet to replace, protected ones included unless it ignores them. */
export function refreshTargets(draft: GroupDraft, refresh: Refresh, current: readonly MemberOrigin[]): GroupMember[] {
  const { SkipMatching, ScaleInProtectedInstances } = refresh.preferences;
  return draft.staying.filter(({ refreshId, origin, isProtected }) => {
    if (isProtected && ScaleInProtectedInstances === 'Ignore') return false;
    if (refresh.rollback) return refreshId === refresh.id;
    return refreshId !== refresh.id && !(SkipMatching && current.some((each) => isSameOrigin(each, origin)));
  });
}

/** How many members may be left when the refresh next pauses, or ends. */
export function leftAtCheckpoint({ preferences, checkpointsPassed, total, rollback }: Refresh): number {
  const percent = rollback ? 100 : (preferences.CheckpointPercentages?.[checkpointsPassed] ?? 100);
  return total - Math.ceil((total * percent) / 100);
}

function dueForRefresh(draft: GroupDraft, refresh: Refresh, current: readonly MemberOrigin[]): GroupMember[] {
  if (refresh.waitsUntil || isSuspended(draft.group, 'InstanceRefresh')) return [];
  const targets = refreshTargets(draft, refresh, current);
  return targets
    .filter(({ isProtected }) => !isProtected || refresh.preferences.ScaleInProtectedInstances === 'Refresh')
    .slice(0, Math.max(targets.length - leftAtCheckpoint(refresh), 0));
}

function pastLifetime({ group: { lifetimeSeconds }, staying, now }: GroupDraft): GroupMember[] {
  if (!lifetimeSeconds) return [];
  return staying.filter(
    ({ joinedAt, isProtected }) => !isProtected && now.getTime() - joinedAt.getTime() > lifetimeSeconds * 1000,
  );
}

export function planRollout(draft: GroupDraft, current: readonly MemberOrigin[]): Rollout {
  const { group } = draft;
  const refresh = activeRefresh(group);
  const due = refresh ? dueForRefresh(draft, refresh, current) : pastLifetime(draft);
  const outdated = isSuspended(group, 'Launch', 'Terminate') ? [] : due;
  const { surge, dip } = slackOf(group, refresh);
  return {
    outdated: new Set(outdated),
    surge: Math.min(surge, capacityOf(outdated)),
    dip,
    warmupSeconds: refreshWarmup(group, refresh),
    reason: refresh ? 'an instance refresh' : "the group's maximum instance lifetime",
  };
}
