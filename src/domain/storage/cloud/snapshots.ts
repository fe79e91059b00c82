import { snapshotState } from '../../../../mappings/snapshots.ts';
import type { CloudSnapshot, CloudVolume } from '../../../cloudstack/commands/storage.ts';
import { supports } from '../../../cloudstack/releases.ts';
import type { Context } from '../../../engine/context.ts';
import { madeOf, stillBusy, type Made } from './jobs.ts';

export const findSnapshotNamed = async (ctx: Context, name: string): Promise<Made | undefined> =>
  madeOf((await ctx.cloud.list('listSnapshots', { name }))[0]);

/** The snapshot with no job running on it. */
export async function idleSnapshot(ctx: Context, uuid: string): Promise<CloudSnapshot | undefined> {
  const [row] = await ctx.cloud.listByIds('listSnapshots', [uuid]);
  if (row?.jobid !== undefined) throw stillBusy('snapshot');
  return row;
}

/**
 * Whether a volume has snapshots that are on primary storage alone, which CloudStack would delete with it.
 * That is so where `snapshot.backup.to.secondary` is off.
 */
export async function holdsSnapshots(ctx: Context, { id: volumeid, state }: CloudVolume): Promise<boolean> {
  if (state === 'Allocated' || !(await supports(ctx.cloud, 'snapshotLocations'))) return false;
  const listOn = (locationtype: string) =>
    ctx.cloud.list('listSnapshots', { volumeid, locationtype, showunique: false });
  const onPrimary = (await listOn('primary')).filter((row) => snapshotState(row) === 'completed');
  if (onPrimary.length === 0) return false;
  const backedUp = new Set((await listOn('secondary')).map(({ id }) => id));
  return onPrimary.some(({ id }) => !backedUp.has(id));
}
