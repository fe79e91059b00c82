import type { GroupDraft } from '../groups/draft.ts';
import { activeRefresh, isSuspended, type ScalingGroup, type TrackingPolicy } from '../groups/group.ts';
import { capacityOf, isWarm, weightOf, type GroupMember } from '../groups/member.ts';

export interface CpuSample {
  at: number;
  percent: number;
}

/** By the VM's UUID. */
export type CpuHistory = ReadonlyMap<string, readonly CpuSample[]>;

// The windows and the margin of the alarms that AWS makes for a target.
const RISE_WINDOW_MS = 3 * 60_000;
export const FALL_WINDOW_MS = 15 * 60_000;
const FALL_MARGIN = 0.9;

export const activePolicies = (group: ScalingGroup): TrackingPolicy[] =>
  isSuspended(group, 'AlarmNotification') || group.deletion ? [] : group.policies.filter(({ isEnabled }) => isEnabled);

/** The members' mean loads over a window, added up. One without samples adds nothing. */
function loadOf(members: readonly GroupMember[], history: CpuHistory, since: number): number {
  return members.reduce((load, member) => {
    const samples = (history.get(member.uuid) ?? []).filter(({ at }) => at >= since);
    return load + (weightOf(member) * samples.reduce((sum, { percent }) => sum + percent, 0)) / (samples.length || 1);
  }, 0);
}

/** Missing samples must not pass for idleness, so every member needs some at both ends of the window. */
function canJudgeFall({ group, staying, now }: GroupDraft, warm: readonly GroupMember[], history: CpuHistory): boolean {
  const start = now.getTime() - FALL_WINDOW_MS;
  const isCovered = ({ uuid }: GroupMember): boolean => {
    const times = (history.get(uuid) ?? []).map(({ at }) => at);
    return Math.min(...times) <= start + RISE_WINDOW_MS && Math.max(...times) >= now.getTime() - RISE_WINDOW_MS;
  };
  const isSteady = warm.length === staying.length && capacityOf(warm) >= group.desired && !activeRefresh(group);
  return isSteady && (group.resize?.at.getTime() ?? 0) <= start && warm.every(isCovered);
}

function capacityFor(draft: GroupDraft, policy: TrackingPolicy, history: CpuHistory): number {
  const { group, now } = draft;
  const warmupSeconds = policy.warmupSeconds ?? group.warmupSeconds ?? group.cooldownSeconds;
  const warm = draft.staying.filter((member) => isWarm(member, warmupSeconds, now));
  const recent = loadOf(warm, history, now.getTime() - RISE_WINDOW_MS);
  const needed = Math.ceil(recent / policy.targetPercent);
  if (needed >= group.desired) return needed;
  if (!policy.scalesIn || !canJudgeFall(draft, warm, history)) return group.desired;
  const load = Math.max(recent, loadOf(warm, history, now.getTime() - FALL_WINDOW_MS));
  // A group with no members gives no samples, and would never grow again.
  return Math.min(Math.max(Math.ceil(load / (policy.targetPercent * FALL_MARGIN)), 1), group.desired);
}

/** The policy that asks for most decides. */
export function trackTargets(draft: GroupDraft, history: CpuHistory): void {
  const { group } = draft;
  const [highest] = activePolicies(group)
    .map((policy) => ({ policy, capacity: capacityFor(draft, policy, history) }))
    .sort((a, b) => b.capacity - a.capacity);
  if (!highest) return;
  const desired = Math.min(Math.max(highest.capacity, group.min), group.max);
  if (desired !== group.desired) draft.resize({ desired }, `the policy ${highest.policy.name}`);
}
