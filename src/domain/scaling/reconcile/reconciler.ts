import type { Context } from '../../../engine/context.ts';
import type { Settings } from '../../../engine/settings.ts';
import { DONE, type Pass } from '../../../engine/work.ts';
import type { Reconciler } from '../../../engine/workers.ts';
import { decideTerminations, forgetFailures } from '../decisions/capacity.ts';
import { noteSightings } from '../decisions/health.ts';
import { advanceRefresh } from '../decisions/refresh.ts';
import { isSuspendedAsStale, suspendAsStale } from '../decisions/restore.ts';
import { runDueSchedules } from '../decisions/schedules.ts';
import { trackTargets } from '../decisions/tracking.ts';
import { editGroup, GROUP_RECONCILER } from '../groups/edit.ts';
import { currentSource, findScalingGroup, scalingGroups, type ScalingGroup } from '../groups/group.ts';
import { memberFrom } from '../groups/joining.ts';
import { groupMembers, type GroupMember } from '../groups/member.ts';
import { loadOrigins } from '../groups/pools.ts';
import { compareCounter, listCounters, raiseCounter, writeCounter, type Counter } from './counter.ts';
import { loadCpuHistory } from './cpu.ts';
import { LAUNCH_OVERTAKEN, launchMembers } from './launch.ts';
import { settleMarks } from './marks.ts';
import { observeGroup, type GroupObservation } from './observe.ts';
import { endStandstill, noteStandstill } from './standstill.ts';

const QUICKEST_CHECK_MS = 1000;

/** Members on their way in or out are looked at often at first, and ever more seldom. */
function pauseForMembers(members: readonly GroupMember[], { checkMs }: Settings['scaling']): number {
  const ages = members
    .filter(({ state }) => state !== 'InService')
    .map(({ stateSince }) => Date.now() - stateSince.getTime());
  return Math.min(Math.max(Math.min(...ages) / 4, QUICKEST_CHECK_MS), checkMs);
}

async function nextPass(ctx: Context, name: string): Promise<Pass> {
  const { schedules, backoff } = await findScalingGroup(ctx, name);
  const members = await ctx.records.list(groupMembers, { parents: [name] });
  const appointments = [backoff?.until, ...schedules.map(({ nextAt }) => nextAt)];
  const waits = appointments.map((at) => (at?.getTime() ?? 0) - Date.now()).filter((wait) => wait > 0);
  return { outcome: 'done', againInMs: Math.ceil(Math.min(pauseForMembers(members, ctx.settings.scaling), ...waits)) };
}

/** Brings the store up to date with CloudStack, and suspends the group if the store turns out to be behind. */
async function takeStock(
  ctx: Context,
  group: ScalingGroup,
  counter: Counter | undefined,
): Promise<{ group: ScalingGroup; observation: GroupObservation }> {
  const pace = ctx.settings.scaling;
  const observation = await observeGroup(ctx, group, counter !== undefined || group.deletion === 'forced');
  const { seen, strays } = observation;
  const zones = strays.length > 0 ? await ctx.zones() : undefined;
  const members = seen.map(({ member }) => member);
  const isSettled = pauseForMembers(members, pace) === pace.checkMs;
  const running = seen.filter(({ sighting }) => isSettled && sighting.status === 'running');
  const history = await loadCpuHistory(
    ctx,
    group,
    running.map(({ member }) => member),
  );
  return ctx.transact((tx) =>
    editGroup(tx, group.id, (draft) => {
      noteSightings(draft, seen, pace);
      const found = strays.filter(({ id }) => !draft.members.some((member) => member.id === id));
      if (zones) draft.members.push(...found.map((stray) => ({ ...memberFrom(draft, stray, zones), isMarked: true })));
      const evidence =
        compareCounter(draft, counter, pace.confirmMs) ??
        (found.length > 0
          ? `${found.length} of the group's instances were found that the store did not hold`
          : undefined);
      if (evidence !== undefined && draft.group.deletion !== 'forced') suspendAsStale(draft, evidence);
      if (!draft.group.counter.missingSince) {
        runDueSchedules(draft);
        trackTargets(draft, history);
        raiseCounter(draft.group);
      }
      return { group: draft.group, observation };
    }),
  );
}

/** True once the group is gone. */
async function finishDeletion(
  ctx: Context,
  { id: name }: ScalingGroup,
  counters: readonly Counter[],
): Promise<boolean> {
  if ((await ctx.records.ids(groupMembers, { parents: [name] })).length > 0) return false;
  for (const { id } of counters) await ctx.cloud.call('deleteInstanceGroup', { id });
  await ctx.transact((tx) => {
    tx.records.remove(scalingGroups, name);
  });
  return true;
}

async function act(ctx: Context, group: ScalingGroup, { leftovers }: GroupObservation): Promise<void> {
  const current = await loadOrigins(ctx, currentSource(group));
  await ctx.transact((tx) =>
    editGroup(tx, group.id, (draft) => {
      // A request has come since the counter was written, and its pass follows at once.
      if (draft.group.counter.isDue && !group.deletion) return;
      forgetFailures(draft, current);
      advanceRefresh(draft, current);
      if (draft.group.counter.isDue && !group.deletion) tx.reconcile(GROUP_RECONCILER, group.id);
      else decideTerminations(draft, current);
    }),
  );
  await launchMembers(ctx, group.id, current, leftovers);
}

/** A settled group costs CloudStack two listings a pass, and a third for each hundred members if it tracks a target. */
export const scalingReconciler: Reconciler = {
  ...GROUP_RECONCILER,
  watchedKeys: ({ records }) => records.ids(scalingGroups),
  async reconcile(name, ctx) {
    const stored = await ctx.records.get(scalingGroups, name);
    if (!stored) return DONE;
    const counters = await listCounters(ctx, stored);
    const [counter] = counters;
    await settleMarks(ctx, stored);
    const { group, observation } = await takeStock(ctx, stored, counter);
    if (group.deletion) {
      await act(ctx, group, observation);
      if (await finishDeletion(ctx, group, counters)) return DONE;
    } else if (counter ?? !(group.counter.exists || isSuspendedAsStale(group))) {
      await writeCounter(ctx, group, counter);
      await act(ctx, group, observation);
    }
    if (group.standstill) await ctx.transact((tx) => editGroup(tx, name, endStandstill));
    return nextPass(ctx, name);
  },
  async onFailure(name, tx, failure) {
    if (failure.code === LAUNCH_OVERTAKEN || !(await tx.records.get(scalingGroups, name))) return;
    await editGroup(tx, name, (draft) => {
      noteStandstill(draft, failure);
    });
  },
};
