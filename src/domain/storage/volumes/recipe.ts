import type { EbsBlockDevice } from '@aws-sdk/client-ec2';
import { z } from 'zod';
import { refusalOf } from '../../../../mappings/differences/difference.ts';
import { storageDifferences } from '../../../../mappings/differences/storage.ts';
import { chooseOffering, offeringParams, shortfallsOf, type Shortfall } from '../../../../mappings/disk-offerings.ts';
import { Ec2Error, invalidValue } from '../../../../mappings/errors/ec2-error.ts';
import { performanceOf, type Performance } from '../../../../mappings/volume-types.ts';
import { toGib } from '../../../../mappings/volumes.ts';
import type { Zone } from '../../../../mappings/zones.ts';
import type { Params } from '../../../cloudstack/commands/params.ts';
import type { CloudVolume, DiskOffering } from '../../../cloudstack/commands/storage.ts';
import { storedObject } from '../../../common/stored-json.ts';
import type { Context } from '../../../engine/context.ts';
import { acceptWeaker } from '../../../engine/honoured.ts';
import type { Run } from '../../../engine/work.ts';
import { awaitJob, type Made } from '../cloud/jobs.ts';
import { ensure, findVolumeNamed, idleVolume } from '../cloud/volumes.ts';
import { findCompleted } from '../snapshots/kind.ts';
import { traitsSchema } from './records.ts';

export type OfferingParams = ReturnType<typeof offeringParams>;

/** How to make a volume. It is part of a workflow's state. */
export const recipeSchema = z.object({
  gib: z.number(),
  /** For `createVolume`. */
  params: storedObject<Params>(),
  /** For `changeOfferingForVolume`: a data disk's snapshot restores to the offering that it was taken from. */
  offering: storedObject<OfferingParams>().optional(),
  traits: traitsSchema,
});

export type Recipe = z.infer<typeof recipeSchema>;

export const listOfferings = (ctx: Context, zoneid: string): Promise<readonly DiskOffering[]> =>
  ctx.cloud.catalog('listDiskOfferings', { zoneid });

export async function checkCustomSize(ctx: Context, gib: number): Promise<void> {
  const { customdiskofferingminsize: least, customdiskofferingmaxsize: most } = await ctx.cloud.capabilities();
  if (gib >= least && gib <= most) return;
  throw invalidValue('Size', gib, `This cloud makes volumes of ${least} to ${most} GiB.`);
}

/** Lets through, as weaker, what of a performance the offering does not give. */
export function acceptShortfalls(
  ctx: Context,
  performance: Performance,
  offering?: Partial<DiskOffering>,
): Shortfall[] {
  const shortfalls = shortfallsOf(performance, offering);
  for (const name of shortfalls) acceptWeaker(ctx, storageDifferences[name]);
  return shortfalls;
}

/** Checks what is asked of a new volume, and changes nothing. */
export async function planVolume(ctx: Context, asked: EbsBlockDevice, zone: Zone): Promise<Recipe> {
  const snapshot = asked.SnapshotId ? await findCompleted(ctx, asked.SnapshotId) : undefined;
  const gib = asked.VolumeSize ?? snapshot?.record.gib;
  if (gib === undefined) throw new Ec2Error('MissingParameter', 'The request must contain a size or a snapshot.');
  if (snapshot && gib < snapshot.record.gib) {
    throw invalidValue('Size', gib, `The snapshot ${snapshot.id} needs ${snapshot.record.gib} GiB.`);
  }
  const source = snapshot?.row;
  if (source && (asked.Encrypted || snapshot.record.encrypted)) throw refusalOf(storageDifferences.encryptedRestore);
  const performance = performanceOf(asked, gib);
  const wanted = { ...performance, gib, encrypted: Boolean(asked.Encrypted || snapshot?.record.encrypted) };
  const offerings = await listOfferings(ctx, zone.cloud.id);
  const offering = chooseOffering(wanted, offerings, ctx.settings.volumeTypes);
  if (offering.iscustomized) await checkCustomSize(ctx, gib);
  const sizing = offeringParams(offering, gib, performance.Iops);
  const isOfDataDisk = source !== undefined && source.volumetype !== 'ROOT';
  const isOfferingUsed = !isOfDataDisk || offering.iscustomized || offering.disksize === gib;
  return {
    gib,
    params: { zoneid: zone.cloud.id, snapshotid: source?.id, ...(!isOfDataDisk && sizing) },
    offering: isOfDataDisk && isOfferingUsed ? sizing : undefined,
    traits: {
      performance,
      zoneAlias: zone.isAlias ? zone.storedName : undefined,
      snapshotId: snapshot?.id,
      encrypted: offering.encrypt,
      shortfalls: acceptShortfalls(ctx, performance, isOfferingUsed ? offering : undefined),
    },
  };
}

/** Has CloudStack accept a volume, under a name that is unique to the run. */
export function sendVolume(run: Run<object>, ctx: Context, name: string, recipe: Recipe): Promise<Made> {
  return run.create<Made>(name, {
    send: () => ctx.cloud.start('createVolume', { ...recipe.params, name }),
    find: () => findVolumeNamed(ctx, name),
  });
}

/** For `undo`: what `sendVolume` made under that name, if anything. */
export const sentVolume = (run: Run<object>, ctx: Context, name: string): Promise<Made | undefined> =>
  run.created(name, () => findVolumeNamed(ctx, name));

export async function ensureOffering(ctx: Context, uuid: string, params: OfferingParams): Promise<void> {
  const { diskofferingid, miniops, maxiops } = params;
  const hasOffering = (row: CloudVolume): boolean => row.diskofferingid === diskofferingid;
  await ensure(ctx, uuid, hasOffering, 'changeOfferingForVolume', { ...params, automigrate: true });
  if (maxiops !== undefined)
    await ensure(ctx, uuid, (row) => row.maxiops === maxiops, 'resizeVolume', { miniops, maxiops });
}

export const ensureSize = (ctx: Context, uuid: string, gib: number): Promise<void> =>
  ensure(ctx, uuid, ({ size }) => toGib(size) >= gib, 'resizeVolume', { size: gib });

/** Waits for a volume to be made, and gives it the offering and size that `createVolume` could not. */
export async function completeVolume(ctx: Context, made: Made, { gib, params, offering }: Recipe): Promise<void> {
  await awaitJob(ctx, 'createVolume', made);
  const row = await idleVolume(ctx, made.id);
  if (row?.state !== 'Ready' && (row?.state !== 'Allocated' || params.snapshotid)) {
    throw new Ec2Error('InternalError', 'CloudStack could not make the volume.');
  }
  if (offering) await ensureOffering(ctx, made.id, offering);
  if (toGib(row.size) < gib) await ensureSize(ctx, made.id, gib);
}
