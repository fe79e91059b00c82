import { z } from 'zod';
import { chooseOffering, offeringParams } from '../../../../mappings/disk-offerings.ts';
import { Ec2Error, type Failure } from '../../../../mappings/errors/ec2-error.ts';
import type { CloudVolume } from '../../../cloudstack/commands/storage.ts';
import type { Context } from '../../../engine/context.ts';
import { tryAgain } from '../../../engine/errors.ts';
import { find } from '../../../engine/resource.ts';
import { tagQueueOf } from '../../../engine/tags/stored.ts';
import type { Change } from '../../../engine/transaction.ts';
import type { Run } from '../../../engine/work.ts';
import type { Workflow } from '../../../engine/workers.ts';
import { deleteCloudVolume, idleVolume } from '../cloud/volumes.ts';
import { performanceIn, usableRow, volumes, type VolumeResource } from './kind.ts';
import { queueOf } from './queue.ts';
import { completeVolume, listOfferings, recipeSchema, sendVolume, sentVolume } from './recipe.ts';
import { noteVolumeFailure, volumeRecords } from './records.ts';

// An instance in a subnet lives in its VPC's zone, whichever zone the subnet names. A volume that names the same zone
// can therefore be elsewhere. While it is blank it has no storage, so it is made again and keeps its id.

const relocationSchema = z.object({
  id: z.string(),
  /** The volume that is replaced. */
  fromUuid: z.string(),
  recipe: recipeSchema,
});

type Relocation = z.infer<typeof relocationSchema>;

const nameFor = (run: { id: string }): string => `ec2-${run.id}`;

const isBlank = (row: CloudVolume): boolean => row.state === 'Allocated' && row.virtualmachineid === undefined;

/** Leaves the first volume as it was, unless that is gone already. */
async function keepFirst(run: Run<Relocation>, ctx: Context, failure?: Failure): Promise<void> {
  const { id, fromUuid } = run.state;
  const made = await sentVolume(run, ctx, nameFor(run));
  if (!made) return;
  const [first, second] = await Promise.all([idleVolume(ctx, fromUuid), idleVolume(ctx, made.id)]);
  const isInRecord = (await ctx.records.get(volumeRecords, id))?.uuid === made.id;
  if ((isInRecord && !first) || second?.virtualmachineid !== undefined || second?.state === 'Ready') return;
  if (isInRecord) {
    await ctx.transact(async (tx) => {
      await tx.records.update(volumeRecords, id, { uuid: fromUuid, attachment: undefined });
      await noteVolumeFailure(tx, fromUuid, failure);
    });
  }
  if (second) await deleteCloudVolume(ctx, made.id);
}

export const volumeRelocation: Workflow<Relocation> = {
  name: 'relocate-volume',
  schema: relocationSchema,
  async finish(run, ctx) {
    const { id, fromUuid, recipe } = run.state;
    const made = await sendVolume(run, ctx, nameFor(run), recipe);
    await completeVolume(ctx, made, recipe);
    // A request that had to be planned again leaves a volume that it did not use.
    if ((await ctx.records.get(volumeRecords, id))?.uuid !== made.id) return keepFirst(run, ctx);
    const first = await idleVolume(ctx, fromUuid);
    if (!first) return;
    if (!isBlank(first)) throw new Ec2Error('VolumeInUse', 'The volume has been used in CloudStack meanwhile.');
    await deleteCloudVolume(ctx, fromUuid);
  },
  undo: keepFirst,
};

/** Only a volume that the gateway made is known well enough to be made again. */
export const canRelocate = ({ row, record }: VolumeResource): boolean =>
  row !== undefined && isBlank(row) && record?.performance !== undefined;

/** Has CloudStack accept the volume's replacement in another zone. The change makes that the volume. */
export async function planRelocation(
  ctx: Context,
  volume: VolumeResource,
  zoneid: string,
): Promise<{ row: CloudVolume; change: Change<void> }> {
  const { id, uuid: fromUuid, view } = volume;
  if ((await queueOf(ctx, volume)).isTaken) throw tryAgain(`${id} is being changed.`);
  const performance = performanceIn(view);
  const gib = view.Size ?? 0;
  const wanted = { ...performance, gib, encrypted: view.Encrypted === true };
  const offering = chooseOffering(wanted, await listOfferings(ctx, zoneid), ctx.settings.volumeTypes);
  const recipe = { gib, params: { zoneid, ...offeringParams(offering, gib, performance.Iops) }, traits: {} };
  const zoneAlias = volume.record?.zoneAlias ?? (await ctx.zones()).named(usableRow(volume).zoneid).storedName;

  // Tags on their way to the first volume would be deleted with it.
  await ctx.workflows.untilIdle(tagQueueOf(id));
  const tags = (await find(ctx, volumes, id)).tags?.filter(({ key }) => !key.startsWith('aws:')) ?? [];

  const run = await ctx.workflows.begin(volumeRelocation, { state: { id, fromUuid, recipe }, resource: id });
  const { id: uuid } = await sendVolume(run, ctx, nameFor(run), recipe);
  const [row] = await ctx.cloud.listByIds('listVolumes', [uuid]);
  if (!row) throw new Ec2Error('InternalError', "CloudStack could not make the volume in the instance's zone.");
  return {
    row,
    async change(tx) {
      await tx.records.update(volumeRecords, id, { uuid, zoneAlias });
      await tx.tags.change(
        volumes,
        { id, uuid },
        tags.map(({ key, value }) => ({ key, value })),
      );
    },
  };
}
