import { randomInt } from 'node:crypto';
import { groupBy } from '../../../../mappings/group-by.ts';
import { idFromUuid } from '../../../../mappings/ids.ts';
import { isDestroyed, TRANSITIONS } from '../../../../mappings/instance-states.ts';
import { hasMemberMark, memberMark, showsDestruction } from '../../../../mappings/scaling/marks.ts';
import type { VirtualMachine } from '../../../cloudstack/commands/compute.ts';
import type { Context } from '../../../engine/context.ts';
import { load } from '../../../engine/resource.ts';
import type { InFlight } from '../../../engine/work.ts';
import { isVmBusy } from '../../catalog/index.ts';
import {
  endedInstances,
  instances,
  isIn,
  launching,
  readEvents,
  terminating,
  type EndedInstance,
  type InstanceResource,
} from '../../compute/index.ts';
import type { Sighting } from '../decisions/health.ts';
import type { ScalingGroup } from '../groups/group.ts';
import { groupMembers, type GroupMember } from '../groups/member.ts';

export interface GroupObservation {
  seen: { member: GroupMember; sighting: Sighting }[];
  /** Instances with the group's mark that the store does not know as members. */
  strays: InstanceResource[];
  /** VMs with the group's mark that are no members, and that a workflow is about to destroy. */
  leftovers: number;
}

/** How many missing members have their events read in one pass. */
const TRACED_PER_PASS = 10;

type Runs = ReadonlyMap<string, readonly InFlight<object>[]>;

/** What the gateway's own work says of an instance. */
function sightInStore(runs: readonly InFlight<object>[], ended: EndedInstance | undefined): Sighting | undefined {
  const launch = runs.find(({ kind }) => kind === TRANSITIONS.launch);
  const { Code, Message } = ended?.view.StateReason ?? {};
  const failure = launch?.failure?.message ?? (Code === 'Client.UserInitiatedShutdown' ? undefined : Message);
  if (ended?.isTerminated) return { status: 'gone', failure };
  if (launch?.failure ?? runs.some(({ kind }) => kind === TRANSITIONS.terminate)) return { status: 'ending', failure };
  return launch && { status: 'launching' };
}

/** A VM that the gateway has stopped for a while, to take an image for instance, is only busy. */
function sightInCloud(vm: VirtualMachine, hasLostMark: boolean, isQueued: boolean): Sighting {
  if (isDestroyed(vm)) return { status: 'gone' };
  if (hasLostMark) return { status: 'unmarked' };
  if (vm.state === 'Running') return { status: 'running' };
  return { status: ['Stopped', 'Error'].includes(vm.state) && !isVmBusy(vm) && !isQueued ? 'stopped' : 'busy' };
}

/**
 * A listing can be empty or partial, so a VM's absence proves nothing by itself. It is gone if its events say that it
 * was destroyed, or if it has been missing for a while and the listing of tags, which is another table, has lost it too.
 */
async function confirmGone(
  ctx: Context,
  group: ScalingGroup,
  missing: GroupMember[],
  listsWork: boolean,
): Promise<Set<GroupMember>> {
  const { confirmMs } = ctx.settings.scaling;
  const overdue = missing.filter(
    ({ missingSince }) => listsWork && missingSince && Date.now() - missingSince.getTime() >= confirmMs,
  );
  const tags =
    overdue.length > 0 ? await ctx.cloud.list('listTags', { resourcetype: 'UserVm', ...memberMark(group.uuid) }) : [];
  const tagged = new Set(tags.map(({ resourceid }) => resourceid));
  const gone = new Set(overdue.filter(({ uuid }) => !tagged.has(uuid)));
  const unsure = missing.filter((member) => !gone.has(member));
  // A random start gives each its turn.
  const start = randomInt(Math.max(unsure.length, 1));
  for (const member of [...unsure.slice(start), ...unsure.slice(0, start)].slice(0, TRACED_PER_PASS)) {
    if (showsDestruction(await readEvents(ctx, member.uuid))) gone.add(member);
  }
  return gone;
}

async function listMemberVms(
  { cloud }: Context,
  group: ScalingGroup,
  members: GroupMember[],
): Promise<Map<string, VirtualMachine>> {
  const marked = await cloud.list('listVirtualMachines', { details: 'min', tags: [{ ...memberMark(group.uuid) }] });
  const listed = new Set(marked.map(({ id }) => id));
  const unlisted = members.map(({ uuid }) => uuid).filter((uuid) => !listed.has(uuid));
  const others = await cloud.listByIds('listVirtualMachines', unlisted, { details: 'min' });
  // A row that a search for the mark has found has the mark, whatever tags it shows.
  const rows = [...marked.map((vm) => ({ ...vm, tags: [memberMark(group.uuid)] })), ...others];
  return new Map(rows.map((vm) => [idFromUuid('i', vm.id), vm]));
}

async function findStrays(ctx: Context, ids: string[], runs: Runs): Promise<InstanceResource[]> {
  const found = await load(ctx, instances, { ids: ids.filter((id) => !runs.has(id)) });
  return found.filter((instance) => !isIn(instance, 'shutting-down', 'terminated'));
}

/**
 * Reads what has become of a group's members. `listsWork` says that CloudStack has just listed something else of the
 * group's. Workflows are read first: one that ends meanwhile has by then reached CloudStack's rows.
 */
export async function observeGroup(ctx: Context, group: ScalingGroup, listsWork: boolean): Promise<GroupObservation> {
  const members = await ctx.records.list(groupMembers, { parents: [group.id] });
  const inFlight = await ctx.workflows.inFlight<object>(launching, terminating);
  const runs = groupBy(inFlight, ({ resource }) => resource);
  const queuedBefore = await ctx.workflows.busyQueues();
  const vms = await listMemberVms(ctx, group, members);
  const queuedAfter = await ctx.workflows.busyQueues();
  const ids = new Set(members.map(({ id }) => id));
  const ended = new Map((await ctx.records.list(endedInstances, { ids: [...ids] })).map((each) => [each.id, each]));

  const seen = members.map((member) => {
    const { id, isMarked } = member;
    const vm = vms.get(id);
    const inCloud =
      vm && sightInCloud(vm, isMarked && !hasMemberMark(vm, group.uuid), queuedBefore.has(id) || queuedAfter.has(id));
    const sighting: Sighting = sightInStore(runs.get(id) ?? [], ended.get(id)) ?? inCloud ?? { status: 'missing' };
    return { member, sighting };
  });
  const missing = seen.filter(({ sighting }) => sighting.status === 'missing').map(({ member }) => member);
  const gone = await confirmGone(ctx, group, missing, listsWork);
  for (const entry of seen) if (gone.has(entry.member)) entry.sighting = { status: 'gone' };

  const unknown = [...vms].filter(([id, vm]) => !ids.has(id) && !isDestroyed(vm)).map(([id]) => id);
  return { seen, strays: await findStrays(ctx, unknown, runs), leftovers: unknown.filter((id) => runs.has(id)).length };
}
