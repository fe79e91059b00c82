import type { Volume } from '@aws-sdk/client-ec2';
import type { z } from 'zod';
import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { storedObject } from '../../../common/stored-json.ts';
import type { Context } from '../../../engine/context.ts';
import { toEc2Tags } from '../../../engine/tags/stored.ts';
import type { Workflow } from '../../../engine/workers.ts';
import { staleSince } from '../cloud/events.ts';
import { deleteCloudVolume, idleVolume, isInUse } from '../cloud/volumes.ts';
import { ensureDeleted } from './delete.ts';
import { toVolume, volumes } from './kind.ts';
import { VOLUME_WORKFLOWS, volumeWorkSchema } from './pending.ts';
import { completeVolume, recipeSchema, sendVolume, sentVolume, type Recipe } from './recipe.ts';
import { noteVolumeFailure, updateVolume, volumeIdOf } from './records.ts';

const creationSchema = volumeWorkSchema.extend({
  recipe: recipeSchema,
  /** What the caller was told. */
  answer: storedObject<Volume>().optional(),
});

const nameFor = (run: { id: string }): string => `ec2-${run.id}`;

export const volumeCreation: Workflow<z.infer<typeof creationSchema>> = {
  name: VOLUME_WORKFLOWS.create,
  schema: creationSchema,
  async finish(run, ctx) {
    const { recipe } = run.state;
    const made = await sendVolume(run, ctx, nameFor(run), recipe);
    const row = run.isResumed && recipe.offering ? await idleVolume(ctx, made.id) : undefined;
    // A volume that has been in use may have been given another offering on purpose.
    const keepsOffering = row !== undefined && (await isInUse(ctx, row, run.begunAt));
    await completeVolume(ctx, made, keepsOffering ? { ...recipe, offering: undefined } : recipe);
  },
  async undo(run, ctx, failure) {
    const made = await sentVolume(run, ctx, nameFor(run));
    if (!made) return;
    if (!failure) {
      await ensureDeleted(ctx, made.id, staleSince(run));
      return;
    }
    const row = await idleVolume(ctx, made.id);
    const isKept = row !== undefined && (await isInUse(ctx, row, staleSince(run)));
    await ctx.transact(async (tx) => {
      if (!isKept) await updateVolume(tx, made.id, { failed: { ...run.state.answer, State: 'error' } });
      await noteVolumeFailure(tx, made.id, failure);
    });
    if (row && !isKept) await deleteCloudVolume(ctx, made.id);
  },
  onStopped: ({ uuid }, tx, failure) => noteVolumeFailure(tx, uuid, failure),
};

/** The answer needs the volume's UUID, so the request itself sends the command. This commits the request. */
export async function commitNewVolume(ctx: Context, recipe: Recipe): Promise<Volume> {
  const { performance, shortfalls } = recipe.traits;
  const shows = { state: 'creating' as const, gib: recipe.gib, performance, shortfalls };
  const run = await ctx.workflows.begin(volumeCreation, { state: { recipe, shows } });
  const { id: uuid } = await sendVolume(run, ctx, nameFor(run), recipe);
  const id = volumeIdOf(uuid);
  await run.save({ uuid }, id);
  ctx.uuids.remember(id, uuid);
  const [row] = await ctx.cloud.listByIds('listVolumes', [uuid]);
  if (!row) throw new Ec2Error('InternalError', 'CloudStack could not make the volume.');
  const { view, tags = [] } = toVolume(ctx, await ctx.zones(), row, { ...recipe.traits, id, uuid }, shows);
  await run.save({ answer: view });
  return ctx.commit(async (tx) => {
    await updateVolume(tx, uuid, recipe.traits);
    return { ...view, Tags: [...(await tx.tags.onCreate(volumes, { id, uuid })), ...toEc2Tags(tags)] };
  });
}
