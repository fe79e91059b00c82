import { groupBy } from '../../../../mappings/group-by.ts';
import { idFromUuid } from '../../../../mappings/ids.ts';
import {
  hasComeUp,
  isAcknowledged,
  isDestroyed,
  stateUnder,
  toState,
  TRANSITIONS,
} from '../../../../mappings/instance-states.ts';
import { toInstance, type InstanceRecord } from '../../../../mappings/instances.ts';
import type { VirtualMachine } from '../../../cloudstack/commands/compute.ts';
import { mapInTurns } from '../../../common/turns.ts';
import type { Context } from '../../../engine/context.ts';
import type { Query } from '../../../engine/resource.ts';
import type { InFlight } from '../../../engine/work.ts';
import { hostNameOf, loadMenu } from '../../catalog/index.ts';
import { loadInstanceNetworks } from '../../network/index.ts';
import { loadImageIds, loadInstanceDisks, type DisksOf } from '../../storage/index.ts';
import type { InstanceResource } from './kind.ts';
import { listVms } from './listing.ts';
import { instanceRecords, instanceRemains, type Remains } from './records.ts';

type Presenter = (
  vm: VirtualMachine,
  record: InstanceRecord | undefined,
  changes: InFlight<object>[],
) => InstanceResource;

const transitionsOf = ({ workflows }: Context, ...names: string[]): Promise<InFlight<object>[]> =>
  workflows.inFlight(...names.map((name) => ({ name })));

/** Loads, side by side, all that VMs need to be shown as instances. */
async function loadPresenter(ctx: Context, vms: readonly VirtualMachine[], disksOf: DisksOf): Promise<Presenter> {
  const [zones, menu, imageIdOf, networkOf] = await Promise.all([
    ctx.zones(),
    loadMenu(ctx),
    loadImageIds(ctx, [...new Set(vms.map(({ templateid }) => templateid))]),
    loadInstanceNetworks(ctx, vms),
  ]);
  const around = { ownerId: ctx.caller.accountId, zones, menu, imageIdOf };
  return (vm, record, changes) => {
    // Termination protection is set after the start.
    const state = hasComeUp(vm, changes) && !record?.terminationProtected ? 'running' : stateUnder(vm, changes);
    const view = toInstance(vm, state, record, around);
    const tags = [...vm.tags, ...(record?.launch?.tags ?? [])];
    if (state === 'terminated') return { id: view.InstanceId, uuid: vm.id, view, tags };
    const network = networkOf(vm);
    Object.assign(view, network.view, { BlockDeviceMappings: disksOf(vm.id) });
    return { id: view.InstanceId, uuid: vm.id, vm, record, view, tags: [...tags, ...network.tags] };
  };
}

/** It has no `uuid`, so that changes to its tags stay in the store. */
const fromRemains = ({ id, view, tags, isTerminated }: Remains, vm: VirtualMachine | undefined): InstanceResource => ({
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

/**
 * CloudStack's rows under the operations in flight. The order of the reads matters: an operation that ends after the
 * first has reached the rows, and remains are written before their VM is touched, so the last finds them.
 */
export async function fetchInstances(
  ctx: Context,
  query: Query,
  { showsUnacknowledged = false } = {},
): Promise<InstanceResource[]> {
  const inFlight = await transitionsOf(ctx, ...Object.values(TRANSITIONS));
  const records = new Map((await ctx.records.list(instanceRecords, { ids: query.ids })).map((each) => [each.id, each]));
  for (const { id, uuid } of records.values()) ctx.uuids.remember(id, uuid);

  const listing = await listVms(ctx, query);
  const [rows, disksOf] = await Promise.all([listing.rows, loadInstanceDisks(ctx, listing.uuids)]);
  const [present, remains, launches] = await Promise.all([
    rows.length === 0 ? undefined : loadPresenter(ctx, rows, disksOf),
    ctx.records.list(instanceRemains, { ids: query.ids }),
    transitionsOf(ctx, TRANSITIONS.launch),
  ]);

  const counted = inFlight.filter((change) => showsUnacknowledged || isAcknowledged(change));
  const changes = groupBy(counted, ({ resource }) => resource);
  const isHidden = launchedBy(
    [...inFlight, ...launches].filter(({ kind, resource }) => kind === TRANSITIONS.launch && !changes.has(resource)),
  );
  const vms = new Map(
    await mapInTurns(rows, (vm) => (isDestroyed(vm) ? undefined : ([idFromUuid('i', vm.id), vm] as const))),
  );
  const ended = new Set(remains.map(({ id }) => id));
  const live = await mapInTurns(vms, ([id, vm]) =>
    ended.has(id) || isHidden(vm) ? undefined : present?.(vm, records.get(id), changes.get(id) ?? []),
  );
  return live.concat(remains.map((each) => fromRemains(each, vms.get(each.id))));
}
