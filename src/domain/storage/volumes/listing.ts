import { LRUCache } from 'lru-cache';
import type { VirtualMachine } from '../../../cloudstack/commands/compute.ts';
import type { CloudVolume } from '../../../cloudstack/commands/storage.ts';
import type { Context } from '../../../engine/context.ts';
import { listVolumesOf } from '../cloud/volumes.ts';

/** Up to this many VMs are asked about one by one, as CloudStack can narrow a listing of volumes to one VM only. */
const FEW_VMS = 12;
/** Below this many VMs, one listing of every volume is the cheapest. */
const LARGE_ACCOUNT = 200;
/** Above this share of an account's root disks, listing all is cheaper than naming them. */
const LARGEST_NAMED_SHARE = 0.25;

interface KnownRoot {
  row: CloudVolume;
  /** If its VM was running, since when. */
  runningSince: string | undefined;
  /** The row was read after its VM had been seen running since then. */
  isSettled: boolean;
}

/** By VM. */
type KnownRoots = ReadonlyMap<string, KnownRoot>;

/** For each large account, the root disks of its last whole list. */
const knownRoots = new LRUCache<string, KnownRoots>({
  maxSize: 25_000,
  sizeCalculation: (roots) => roots.size,
  ttl: 10 * 60_000,
  ttlAutopurge: true,
});

const runningSince = (vm: VirtualMachine): string | undefined => (vm.state === 'Running' ? vm.lastupdated : undefined);

const rootsIn = (rows: readonly CloudVolume[]): Map<string, CloudVolume> =>
  new Map(
    rows.flatMap((row) => (row.type === 'ROOT' && row.virtualmachineid ? [[row.virtualmachineid, row] as const] : [])),
  );

const listOneByOne = async (ctx: Context, vmUuids: readonly string[]): Promise<CloudVolume[]> =>
  (await Promise.all(vmUuids.map((uuid) => listVolumesOf(ctx, uuid)))).flat();

/** At least these VMs' root disks. What is known only says where to look, so it costs no more than time if it is stale. */
async function listRoots(ctx: Context, vmUuids: readonly string[], known: KnownRoots): Promise<readonly CloudVolume[]> {
  const hints = vmUuids.flatMap((uuid) => known.get(uuid)?.row.id ?? []);
  if (hints.length <= known.size * LARGEST_NAMED_SHARE && vmUuids.length - hints.length <= FEW_VMS) {
    const confirmed = rootsIn(await ctx.cloud.listByIds('listVolumes', hints));
    const rest = vmUuids.filter((uuid) => !confirmed.has(uuid));
    if (rest.length <= FEW_VMS) return [...confirmed.values(), ...(await listOneByOne(ctx, rest))];
  }
  return ctx.cloud.list('listVolumes', { type: 'ROOT' });
}

const listDataDisks = ({ cloud }: Context): Promise<readonly CloudVolume[]> =>
  cloud.list('listVolumes', { type: 'DATADISK' });

/** The volumes of these VMs, and perhaps others. */
export async function listDisksOf(
  ctx: Context,
  vmUuids: readonly string[],
  soleDisks: readonly CloudVolume[] = [],
): Promise<readonly CloudVolume[]> {
  const given = rootsIn(soleDisks);
  const others = vmUuids.filter((uuid) => !given.has(uuid));
  if (others.length <= FEW_VMS) return [...given.values(), ...(await listOneByOne(ctx, others))];
  const known = knownRoots.get(ctx.caller.owner);
  if (!known) return ctx.cloud.list('listVolumes');
  return (await Promise.all([listRoots(ctx, vmUuids, known), listDataDisks(ctx)])).flat();
}

function remember(
  ctx: Context,
  vms: readonly VirtualMachine[],
  rows: readonly CloudVolume[],
  isSettled: (vm: VirtualMachine) => boolean,
): void {
  if (vms.length < LARGE_ACCOUNT) {
    knownRoots.delete(ctx.caller.owner);
    return;
  }
  const roots = rootsIn(rows);
  const known = new Map<string, KnownRoot>();
  for (const vm of vms) {
    const [row, since] = [roots.get(vm.id), runningSince(vm)];
    if (row) known.set(vm.id, { row, runningSince: since, isSettled: since !== undefined && isSettled(vm) });
  }
  knownRoots.set(ctx.caller.owner, known.size > 0 ? known : undefined);
}

/**
 * The volumes of all VMs, beside a listing of those that is on its way. A VM has to stop for its root disk to be
 * replaced or detached, so one that has been running ever since its root disk was read still has it.
 */
export async function listAllDisks(
  ctx: Context,
  listing: Promise<readonly VirtualMachine[]>,
): Promise<readonly CloudVolume[]> {
  const known: KnownRoots = knownRoots.get(ctx.caller.owner) ?? new Map();
  const isUnchanged = (vm: VirtualMachine): boolean => known.get(vm.id)?.runningSince === runningSince(vm);
  const unsettled = [...known.values()].filter(({ isSettled }) => !isSettled);
  if (known.size === 0 || unsettled.length > known.size * LARGEST_NAMED_SHARE) {
    const [vms, rows] = await Promise.all([listing, ctx.cloud.list('listVolumes')]);
    remember(ctx, vms, rows, isUnchanged);
    return rows;
  }
  const [vms, dataDisks] = await Promise.all([listing, listDataDisks(ctx)]);
  const kept: CloudVolume[] = [];
  const doubtful: string[] = [];
  for (const vm of vms) {
    const root = known.get(vm.id);
    if (root?.isSettled && isUnchanged(vm)) kept.push(root.row);
    else doubtful.push(vm.id);
  }
  const rows = [...kept, ...dataDisks, ...(await listRoots(ctx, doubtful, known))];
  remember(ctx, vms, rows, () => true);
  return rows;
}
