import { z } from 'zod';
import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { isBusy } from '../../../../mappings/volumes.ts';
import type { Context } from '../../../engine/context.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import type { Workflow } from '../../../engine/workers.ts';
import { staleSince } from '../cloud/events.ts';
import { holdsSnapshots } from '../cloud/snapshots.ts';
import { deleteCloudVolume, idleVolume, isInUse } from '../cloud/volumes.ts';
import type { VolumeResource } from './kind.ts';
import { loadPendingChanges, VOLUME_WORKFLOWS, volumeWorkSchema } from './pending.ts';
import { queueOf } from './queue.ts';
import { findVolumeId, forgetVolume, NOT_DOOMED, noteVolumeFailure, updateVolume, volumeRecords } from './records.ts';

/**
 * Deletes a detached volume, or hides it while snapshots would be lost with it.
 * False if it is kept, because it is attached or may have been written since the time given.
 */
export async function ensureDeleted(ctx: Context, uuid: string, since?: number): Promise<boolean> {
  const lookedAt = Date.now();
  const row = await idleVolume(ctx, uuid);
  if (row && (await isInUse(ctx, row, since))) {
    await ctx.transact(async (tx) => tx.records.update(volumeRecords, await findVolumeId(tx, uuid), NOT_DOOMED));
    return false;
  }
  if (row && (await holdsSnapshots(ctx, row))) {
    const hidden = { ...NOT_DOOMED, holdsSnapshots: true, doomedAt: lookedAt, attachment: undefined };
    await ctx.transact((tx) => updateVolume(tx, uuid, hidden));
    return true;
  }
  if (row) await deleteCloudVolume(ctx, uuid);
  await ctx.transact((tx) => forgetVolume(tx, uuid));
  return true;
}

const deletionSchema = volumeWorkSchema.extend({ uuid: z.string() });

export const volumeDeletion: Workflow<z.infer<typeof deletionSchema>> = {
  name: VOLUME_WORKFLOWS.delete,
  schema: deletionSchema,
  async finish(run, ctx) {
    if (await ensureDeleted(ctx, run.state.uuid, staleSince(run))) return;
    throw new Ec2Error(
      'VolumeInUse',
      'The volume is kept, as it may have been attached since its deletion was asked for.',
    );
  },
  undo: ({ state }, ctx, failure) => ctx.transact((tx) => noteVolumeFailure(tx, state.uuid, failure)),
  onStopped: ({ uuid }, tx, failure) => noteVolumeFailure(tx, uuid, failure),
};

export async function startVolumeDeletion(tx: Transaction, volume: VolumeResource): Promise<void> {
  const { id, uuid, row } = volume;
  if ((await loadPendingChanges(tx)).get(uuid)?.state === 'deleting') return;
  const { queue, isTaken } = await queueOf(tx, volume);
  // With nothing to wait for, the caller gets to hear of a refusal.
  const isAwaited = !isTaken && !(row && isBusy(row));
  tx.workflows.start(volumeDeletion, { state: { uuid, shows: { state: 'deleting' } }, resource: id, queue, isAwaited });
}
