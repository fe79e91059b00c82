import type { Tag } from '@aws-sdk/client-ec2';
import { z } from 'zod';
import { unsupported } from '../../../../mappings/errors/ec2-error.ts';
import { randomId } from '../../../../mappings/ids.ts';
import { servesRegion } from '../../../../mappings/regions.ts';
import { NO_VOLUME } from '../../../../mappings/snapshots.ts';
import { SCRATCH_PREFIX } from '../../../../mappings/volumes.ts';
import type { Context } from '../../../engine/context.ts';
import type { Change } from '../../../engine/transaction.ts';
import type { Run } from '../../../engine/work.ts';
import type { Workflow } from '../../../engine/workers.ts';
import { staleSince } from '../cloud/events.ts';
import { findVolumeNamed } from '../cloud/volumes.ts';
import { snapshots, type SnapshotResource } from '../snapshots/kind.ts';
import { failSnapshot, LEFTOVER_VOLUME, snapshotRecords } from '../snapshots/records.ts';
import { ensureDeleted } from '../volumes/delete.ts';
import { completeVolume, planVolume, recipeSchema, sendVolume, sentVolume, type Recipe } from '../volumes/recipe.ts';
import { updateVolume, volumeIdOf } from '../volumes/records.ts';
import { abandonSnapshot, adoptSnapshot, awaitSnapshot, captureVolume, completeSnapshot } from './take.ts';

const copyingSchema = z.object({
  id: z.string(),
  /** Absent if the source is blank. */
  recipe: recipeSchema.optional(),
});

async function copyThroughVolume(run: Run<object>, ctx: Context, id: string, recipe: Recipe): Promise<void> {
  const name = SCRATCH_PREFIX + id;
  const earlier = await adoptSnapshot(run, ctx, id);
  if (earlier) await awaitSnapshot(ctx, id, earlier);
  const scratch = await (earlier ? findVolumeNamed(ctx, name) : sendVolume(run, ctx, name, recipe));
  if (!scratch) return;
  await ctx.transact(async (tx) => {
    // Marked, so that it is swept if this run is cancelled.
    await updateVolume(tx, scratch.id, { isDoomed: true, doomedAt: run.begunAt });
    await tx.records.update(snapshotRecords, id, { sourceId: volumeIdOf(scratch.id) });
  });
  if (!earlier) {
    await run.step('restore', () => completeVolume(ctx, scratch, recipe));
    await captureVolume(run, ctx, id, scratch.id);
  }
  await ensureDeleted(ctx, scratch.id, staleSince(run));
}

/** CloudStack's own copy keeps the snapshot's identity, so a new one is taken of a volume restored from it. */
export const snapshotCopying: Workflow<z.infer<typeof copyingSchema>> = {
  name: 'copy-snapshot',
  schema: copyingSchema,
  async finish(run, ctx) {
    const { id, recipe } = run.state;
    await (recipe ? copyThroughVolume(run, ctx, id, recipe) : awaitSnapshot(ctx, id, undefined));
    await completeSnapshot(ctx, id);
  },
  async undo(run, ctx, failure) {
    await abandonSnapshot(run, ctx, run.state.id, failure);
    const scratch = await sentVolume(run, ctx, SCRATCH_PREFIX + run.state.id);
    if (scratch) await ensureDeleted(ctx, scratch.id, staleSince(run));
  },
  async onStopped({ id }, tx, failure) {
    await failSnapshot(tx, id, failure);
    const sourceId = (await tx.records.get(snapshotRecords, id))?.sourceId;
    if (sourceId !== undefined) tx.reconcile(LEFTOVER_VOLUME, sourceId);
  },
};

export function checkRegion(ctx: Context, parameter: string, region: string | undefined): void {
  if (!region || servesRegion(ctx.settings, region)) return;
  throw unsupported(`This gateway serves one region, so ${parameter} must be ${ctx.settings.region}.`);
}

/** The change records a pending copy with the request's tags for snapshots. */
export async function planSnapshotCopy(
  ctx: Context,
  source: SnapshotResource,
  description: string,
): Promise<Change<{ SnapshotId: string; Tags: Tag[] }>> {
  const zoneid = source.row?.zoneid;
  const zones = await ctx.zones();
  const zone = source.row && (zoneid === undefined ? zones.all[0] : zones.named(zoneid));
  const planned = zone && (await planVolume(ctx, { SnapshotId: source.id }, zone));
  const recipe = planned && { ...planned, offering: undefined };
  const { gib, encrypted } = source.record;
  return async (tx) => {
    const id = randomId('snap');
    const startedAt = new Date().toISOString();
    tx.records.put(snapshotRecords, { id, volumeId: NO_VOLUME, gib, encrypted, description, startedAt, pendingIn: id });
    tx.workflows.start(snapshotCopying, { state: { id, recipe }, resource: id });
    return { SnapshotId: id, Tags: await tx.tags.onCreate(snapshots, { id }) };
  };
}
