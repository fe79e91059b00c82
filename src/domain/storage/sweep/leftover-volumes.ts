import { idFromUuid } from '../../../../mappings/ids.ts';
import { TRANSITIONS } from '../../../../mappings/instance-states.ts';
import type { Context } from '../../../engine/context.ts';
import { DONE, workflowNamed } from '../../../engine/work.ts';
import type { Reconciler } from '../../../engine/workers.ts';
import { readVm } from '../../catalog/index.ts';
import { snapshotCopying } from '../captures/copy.ts';
import { LEFTOVER_VOLUME, snapshotRecords } from '../snapshots/records.ts';
import { ensureDeleted } from '../volumes/delete.ts';
import { volumeRuns } from '../volumes/pending.ts';
import { NOT_DOOMED, volumeRecords, type VolumeRecord } from '../volumes/records.ts';

/** Whether a workflow that deletes its own volumes is still at this one. */
async function isInHand(ctx: Context, { id, attachment }: VolumeRecord): Promise<boolean> {
  const kinds = [TRANSITIONS.launch, TRANSITIONS.terminate, snapshotCopying.name].map(workflowNamed);
  const runs = [...(await ctx.workflows.inFlight<object>(...kinds)), ...(await volumeRuns(ctx))];
  const copies = runs.filter(({ kind }) => kind === snapshotCopying.name).map(({ resource }) => resource);
  if ((await ctx.records.list(snapshotRecords, { ids: copies })).some(({ sourceId }) => sourceId === id)) return true;
  return runs.some(
    ({ resource }) => resource === id || (attachment && resource === idFromUuid('i', attachment.vmUuid)),
  );
}

/** Deletes a volume that was kept for its snapshots, or that stopped work left marked for deletion. */
async function settleLeftover(ctx: Context, id: string): Promise<void> {
  const record = await ctx.records.get(volumeRecords, id);
  if (!record || !(record.isDoomed || record.holdsSnapshots) || (await isInHand(ctx, record))) return;
  // An instance that outlived its termination keeps its disks.
  if (record.attachment && (await readVm(ctx, record.attachment.vmUuid))) {
    await ctx.transact((tx) => tx.records.update(volumeRecords, id, NOT_DOOMED));
  } else await ensureDeleted(ctx, record.uuid, record.doomedAt ?? 0);
}

export const leftoverVolumes: Reconciler = {
  ...LEFTOVER_VOLUME,
  async reconcile(id, ctx) {
    await settleLeftover(ctx, id);
    return DONE;
  },
};
