import type { Volume } from '@aws-sdk/client-ec2';
import { invalidCombination, required } from '../../../../mappings/errors/ec2-error.ts';
import {
  completeVolume,
  deleteFromCloud,
  ensureDeleted,
  noteSetback,
  planVolume,
  sendVolume,
  sentVolume,
  updateVolume,
  VOLUME_OPERATIONS,
  volumeIdOf,
  volumes,
  type Recipe,
  type VolumeWork,
} from '../../../domain/storage/index.ts';
import { defineAction } from '../../../engine/action.ts';
import { find, load } from '../../../engine/resource.ts';
import type { Workflow } from '../../../engine/workers.ts';

interface Creation extends VolumeWork {
  recipe: Recipe;
  /** What the caller was told. */
  answer?: Volume;
}

const nameFor = (op: { id: string }): string => `ec2-${op.id}`;

export const volumeCreation: Workflow<Creation> = {
  name: VOLUME_OPERATIONS.create,
  async finish(op, ctx) {
    const { recipe } = op.state;
    await completeVolume(ctx, await sendVolume(op, ctx, nameFor(op), recipe), recipe);
  },
  async undo(op, ctx, failure) {
    const made = await sentVolume(op, ctx, nameFor(op));
    if (!made) return;
    if (!failure) return ensureDeleted(ctx, made.id);
    await updateVolume(ctx, made.id, { failed: { ...op.state.answer, State: 'error' } });
    await noteSetback(ctx, made.id, failure);
    await deleteFromCloud(ctx, made.id);
  },
};

export const createVolume = defineAction('CreateVolume', {
  commands: ['createVolume', 'listDiskOfferings', 'changeOfferingForVolume', 'resizeVolume'],
  accepts: [
    'AvailabilityZone',
    'AvailabilityZoneId',
    'Size',
    'SnapshotId',
    'VolumeType',
    'Iops',
    'Throughput',
    'Encrypted',
  ],
  tags: ['volume'],
  limits:
    "The disk offering decides performance. Beyond gp3's defaults, `Iops` needs one that takes custom IOPS, and " +
    '`Throughput` is refused. `Encrypted` needs an offering that encrypts. No KMS keys and no Multi-Attach.',
  async run(input, ctx) {
    const { AvailabilityZone, AvailabilityZoneId, Size } = input;
    if (AvailabilityZone && AvailabilityZoneId)
      throw invalidCombination('Give AvailabilityZone or AvailabilityZoneId.');
    const zone = (await ctx.zones()).named(required(AvailabilityZone || AvailabilityZoneId, 'AvailabilityZone'));
    const recipe = await planVolume(ctx, { ...input, VolumeSize: Size }, zone);
    const op = await ctx.workflows.begin(volumeCreation, {
      state: { recipe, shows: { state: 'creating', gib: recipe.gib } },
    });
    const { id: uuid } = await sendVolume(op, ctx, nameFor(op), recipe);
    const id = volumeIdOf(uuid);
    await op.save({ uuid }, id);
    await updateVolume(ctx, uuid, recipe.traits);
    ctx.uuids.remember(id, uuid);
    const Tags = await ctx.tags.onCreate(volumes, { id, uuid });
    const { view } = await find(ctx, volumes, id);
    await op.save({ answer: { ...view, Tags: undefined } });
    return { ...view, Tags };
  },
  async replay(first, ctx) {
    const [volume] = await load(ctx, volumes, { ids: [first.VolumeId ?? ''] });
    return volume?.view ?? { ...first, State: 'deleted' as const };
  },
});
