import { unsupported } from '../../../../mappings/errors/ec2-error.ts';
import { randomId } from '../../../../mappings/ids.ts';
import { servesRegion } from '../../../../mappings/regions.ts';
import { NO_VOLUME } from '../../../../mappings/snapshots.ts';
import { SCRATCH_PREFIX } from '../../../../mappings/volumes.ts';
import {
  abandonSnapshot,
  captureVolume,
  checkDescription,
  completeSnapshot,
  completeVolume,
  ensureDeleted,
  findCompleted,
  planVolume,
  sendVolume,
  sentVolume,
  snapshotRecords,
  snapshots,
  updateSnapshot,
  type Recipe,
  type SnapshotResource,
} from '../../../domain/storage/index.ts';
import { defineAction } from '../../../engine/action.ts';
import type { Context } from '../../../engine/context.ts';
import type { Workflow } from '../../../engine/workers.ts';

interface Copying {
  id: string;
  /** Absent if the source is blank. */
  recipe: Recipe | undefined;
}

/** CloudStack's own copy keeps the snapshot's identity, so a new one is taken of a volume restored from it. */
export const snapshotCopying: Workflow<Copying> = {
  name: 'copy-snapshot',
  async finish(op, ctx) {
    const { id, recipe } = op.state;
    if (!recipe) return updateSnapshot(ctx, id, { isBlank: true, pendingIn: undefined });
    const scratch = await sendVolume(op, ctx, SCRATCH_PREFIX + id, recipe);
    await op.step('restore', () => completeVolume(ctx, scratch, recipe));
    await captureVolume(op, ctx, id, scratch.id);
    await ensureDeleted(ctx, scratch.id);
    await completeSnapshot(ctx, id);
  },
  async undo(op, ctx, failure) {
    await abandonSnapshot(op, ctx, op.state.id, failure);
    const scratch = await sentVolume(op, ctx, SCRATCH_PREFIX + op.state.id);
    if (scratch) await ensureDeleted(ctx, scratch.id);
  },
};

export function checkRegion(ctx: Context, parameter: string, region: string | undefined): void {
  if (!region || servesRegion(ctx.settings, region)) return;
  throw unsupported(`This gateway serves one region, so ${parameter} must be ${ctx.settings.region}.`);
}

/** Records a pending copy, and gives its id, which is also its queue. */
export async function beginCopy(ctx: Context, source: SnapshotResource, description: string): Promise<string> {
  const zoneid = source.row?.zoneid;
  const zones = await ctx.zones();
  const zone = source.row && (zoneid === undefined ? zones.all[0] : zones.named(zoneid));
  const planned = zone && (await planVolume(ctx, { SnapshotId: source.id }, zone));
  const id = randomId('snap');
  const recipe = planned && { ...planned, offering: undefined };
  await ctx.workflows.begin(snapshotCopying, { state: { id, recipe }, resource: id });
  const { gib, encrypted } = source.record;
  const startedAt = new Date().toISOString();
  await ctx.records.put(snapshotRecords, {
    id,
    volumeId: NO_VOLUME,
    gib,
    encrypted,
    description,
    startedAt,
    pendingIn: id,
  });
  return id;
}

export const copySnapshot = defineAction('CopySnapshot', {
  commands: ['createSnapshot', 'createVolume', 'deleteVolume'],
  // The SDKs add a presigned URL by themselves. It only authorises a copy from another region.
  accepts: ['SourceSnapshotId', 'SourceRegion', 'DestinationRegion', 'PresignedUrl', 'Description'],
  tags: ['snapshot'],
  limits: 'Within the region only. The copy passes through a temporary volume, which needs quota.',
  async run({ SourceSnapshotId, SourceRegion, DestinationRegion, Description }, ctx) {
    checkRegion(ctx, 'SourceRegion', SourceRegion);
    checkRegion(ctx, 'DestinationRegion', DestinationRegion);
    const description = checkDescription(Description);
    const id = await beginCopy(ctx, await findCompleted(ctx, SourceSnapshotId), description);
    return { SnapshotId: id, Tags: await ctx.tags.onCreate(snapshots, { id }) };
  },
});
