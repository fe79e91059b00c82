import type { Cloud } from '../../../cloudstack/cloud.ts';
import type { CloudVolume } from '../../../cloudstack/commands/storage.ts';
import type { Context } from '../../../engine/context.ts';
import { listVolumesOf } from '../cloud/volumes.ts';

/** Below this many VMs, one listing of every volume is the cheapest. */
const LARGE_ACCOUNT = 1000;

/** For each session of a large account, the root disk that each VM had when all volumes were last listed. */
const rootHints = new WeakMap<Cloud, Map<string, string>>();

const rootsIn = (rows: readonly CloudVolume[]): Map<string, string> =>
  new Map(rows.flatMap(({ type, virtualmachineid: vm, id }) => (type === 'ROOT' && vm ? [[vm, id] as const] : [])));

/** The hints are checked against CloudStack and every data disk is listed, so a stale hint only costs time. */
async function listByHints(ctx: Context, vmUuids: readonly string[]): Promise<CloudVolume[] | undefined> {
  const hints = rootHints.get(ctx.caller.cloud);
  if (!hints || vmUuids.length * 2 > hints.size || !vmUuids.every((vm) => hints.has(vm))) return undefined;
  const hinted = vmUuids.flatMap((vm) => hints.get(vm) ?? []);
  const [roots, data] = await Promise.all([
    ctx.cloud.listByIds('listVolumes', hinted),
    ctx.cloud.list('listVolumes', { type: 'DATADISK' }),
  ]);
  const confirmed = rootsIn(roots);
  return vmUuids.every((vm) => confirmed.get(vm) === hints.get(vm)) ? [...roots, ...data] : undefined;
}

/** The volumes of these VMs, or of all, and perhaps others. CloudStack can narrow the listing to one VM only. */
export async function listDisks(ctx: Context, vmUuids?: readonly string[]): Promise<readonly CloudVolume[]> {
  const [first, second] = vmUuids ?? [];
  if (first !== undefined && second === undefined) return listVolumesOf(ctx, first);
  const hinted = vmUuids && (await listByHints(ctx, vmUuids));
  if (hinted) return hinted;
  const rows = await ctx.cloud.list('listVolumes');
  if (rows.length >= LARGE_ACCOUNT) rootHints.set(ctx.caller.cloud, rootsIn(rows));
  return rows;
}
