import type { InstanceStateName } from '@aws-sdk/client-ec2';
import { groupBy } from '../../../../mappings/group-by.ts';
import { idFromUuid, isWellFormed } from '../../../../mappings/ids.ts';
import type { InstanceRecord } from '../../../../mappings/instance-record.ts';
import {
  hasComeUp,
  isAcknowledged,
  isDestroyed,
  stateUnder,
  toState,
  TRANSITIONS,
} from '../../../../mappings/instance-states.ts';
import type { VirtualMachine } from '../../../cloudstack/commands/compute.ts';
import type { CloudVolume } from '../../../cloudstack/commands/storage.ts';
import { mapInTurns } from '../../../common/turns.ts';
import type { Context } from '../../../engine/context.ts';
import type { Query } from '../../../engine/resource.ts';
import { workflowNamed, type InFlight } from '../../../engine/work.ts';
import { hostNameOf } from '../../catalog/index.ts';
import { loadInstanceDisks, provisionedSchema } from '../../storage/index.ts';
import { listVms } from './listing.ts';
import { loadPresenter } from './presenter.ts';
import { endedInstances, instanceRecords, type EndedInstance } from './records.ts';
import type { InstanceResource } from './resource.ts';

const transitionsOf = ({ workflows }: Context, ...names: string[]): Promise<InFlight<object>[]> =>
  workflows.inFlight(...names.map(workflowNamed));

/** It has no `uuid`, so that changes to its tags stay in the store. */
const fromEnded = (
  { id, view, tags, isTerminated }: EndedInstance,
  vm: VirtualMachine | undefined,
): InstanceResource => ({
  id,
  tags,
  vm: isTerminated ? undefined : vm,
  view: { ...view, State: toState(isTerminated ? 'terminated' : 'shutting-down') },
});

/** A launch knows its VM by host name until CloudStack's reply gives the id. */
function launchedBy(launches: readonly InFlight<object>[]): (vm: VirtualMachine) => boolean {
  const marks = new Set(launches.flatMap(({ resource }) => [resource, hostNameOf(resource)]));
  return (vm) => marks.size > 0 && (marks.has(idFromUuid('i', vm.id)) || marks.has(vm.name));
}

const soleDisksOf = (inFlight: readonly InFlight<object>[]): CloudVolume[] =>
  inFlight.flatMap(
    ({ phase, state }) => (phase === 'accepted' && provisionedSchema.safeParse(state).data?.soleDisk) || [],
  );

/** A protected instance stays pending a little longer, as its protection is set after the start. */
const stateOf = (
  vm: VirtualMachine,
  record: InstanceRecord | undefined,
  changes: InFlight<object>[],
): InstanceStateName => (hasComeUp(vm, changes) && !record?.terminationProtected ? 'running' : stateUnder(vm, changes));

async function readRecords(ctx: Context, ids: readonly string[] | undefined): Promise<Map<string, InstanceRecord>> {
  const records = await ctx.records.list(instanceRecords, { ids });
  for (const { id, uuid } of records) ctx.uuids.remember(id, uuid);
  return new Map(records.map((record) => [record.id, record]));
}

/**
 * CloudStack's rows under the workflows in flight. A VM is hidden until its launch has been answered.
 * The order of the reads matters. A workflow that ends after the first has reached the rows. An instance is recorded
 * as ended before its VM is touched, so the last read finds it.
 */
export async function fetchInstances(ctx: Context, query: Query): Promise<InstanceResource[]> {
  const inFlight = await transitionsOf(ctx, ...Object.values(TRANSITIONS));
  const changes = groupBy(inFlight.filter(isAcknowledged), ({ resource }) => resource);
  const changing = [...changes.keys()].filter((id) => isWellFormed('i', id));
  // A record knows its VM's UUID, which saves a search.
  const named = await readRecords(ctx, query.ids ?? changing);

  const listing = await listVms(ctx, query, changing);
  const [rows, disksOf, records] = await Promise.all([
    listing.rows,
    loadInstanceDisks(ctx, listing.uuids ?? listing.rows, soleDisksOf(inFlight)),
    query.ids
      ? named
      : readRecords(
          ctx,
          listing.uuids?.map((uuid) => idFromUuid('i', uuid)),
        ),
  ]);
  const [present, ended, launches] = await Promise.all([
    rows.length === 0 ? undefined : loadPresenter(ctx, rows, disksOf),
    ctx.records.list(endedInstances, { ids: query.ids }),
    transitionsOf(ctx, TRANSITIONS.launch),
  ]);

  const isHidden = launchedBy(
    [...inFlight, ...launches].filter(({ kind, resource }) => kind === TRANSITIONS.launch && !changes.has(resource)),
  );
  const vms = new Map(
    await mapInTurns(rows, (vm) => (isDestroyed(vm) ? undefined : ([idFromUuid('i', vm.id), vm] as const))),
  );
  const endedIds = new Set(ended.map(({ id }) => id));
  const live = await mapInTurns(vms, ([id, vm]) => {
    if (endedIds.has(id) || isHidden(vm)) return undefined;
    const record = records.get(id);
    return present?.(vm, record, stateOf(vm, record, changes.get(id) ?? []));
  });
  return live.concat(ended.map((each) => fromEnded(each, vms.get(each.id))));
}
