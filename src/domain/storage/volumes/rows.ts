import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { isBusy } from '../../../../mappings/volumes.ts';
import type { Params } from '../../../cloudstack/commands/params.ts';
import type { CloudVolume } from '../../../cloudstack/commands/storage.ts';
import { CloudStackError, isUnknownId } from '../../../cloudstack/error.ts';
import type { Context } from '../../../engine/context.ts';
import { forgetVolume } from './records.ts';

/** Something that CloudStack has accepted to make. Its job is unknown if the reply was lost and the job has ended. */
export interface Made {
  id: string;
  jobid?: string | undefined;
}

/** An operation that throws this is tried again later. */
export const stillBusy = (what: string): Ec2Error =>
  new Ec2Error('Unavailable', `CloudStack is still working on the ${what}. Try again.`);

export const madeOf = (row: Made | undefined): Made | undefined => row && { id: row.id, jobid: row.jobid };

/** An interrupted job is no failure yet: the listing tells what it achieved. */
export async function awaitJob(ctx: Context, command: string, { jobid }: Made): Promise<void> {
  try {
    if (jobid !== undefined) await ctx.cloud.wait(command, jobid);
  } catch (error) {
    if (!(error instanceof CloudStackError && error.outcome === 'interrupted')) throw error;
  }
}

export async function listVolumesOf(ctx: Context, vmUuid: string): Promise<readonly CloudVolume[]> {
  try {
    return await ctx.cloud.list('listVolumes', { virtualmachineid: vmUuid });
  } catch (error) {
    if (isUnknownId(error)) return [];
    throw error;
  }
}

export const findVolumeNamed = async (ctx: Context, name: string): Promise<Made | undefined> =>
  madeOf((await ctx.cloud.list('listVolumes', { name }))[0]);

/** The volume with no job running on it, such as one whose reply was lost. */
export async function idleVolume(ctx: Context, uuid: string): Promise<CloudVolume | undefined> {
  const [row] = await ctx.cloud.listByIds('listVolumes', [uuid]);
  if (row && isBusy(row)) throw stillBusy('volume');
  return row;
}

/** Runs a command on a volume unless its effect is there already, which makes it safe to repeat. */
export async function ensure(
  ctx: Context,
  uuid: string,
  isDone: (row: CloudVolume) => boolean,
  command: string,
  params: Params = {},
): Promise<void> {
  const row = await idleVolume(ctx, uuid);
  if (!row) throw new Ec2Error('InvalidVolume.NotFound', 'The volume no longer exists in CloudStack.');
  if (!isDone(row)) await ctx.cloud.call(command, { id: uuid, ...params });
}

export const ensureAttached = (ctx: Context, uuid: string, vmUuid: string, deviceid?: number): Promise<void> =>
  ensure(ctx, uuid, (row) => row.virtualmachineid === vmUuid, 'attachVolume', { virtualmachineid: vmUuid, deviceid });

export async function ensureDetached(ctx: Context, uuid: string, vmUuid: string): Promise<void> {
  if ((await idleVolume(ctx, uuid))?.virtualmachineid === vmUuid) await ctx.cloud.call('detachVolume', { id: uuid });
}

export async function deleteFromCloud(ctx: Context, uuid: string): Promise<void> {
  const row = await idleVolume(ctx, uuid);
  if (row) await ctx.cloud.call('deleteVolume', { id: uuid });
}

export async function ensureDeleted(ctx: Context, uuid: string): Promise<void> {
  await deleteFromCloud(ctx, uuid);
  await forgetVolume(ctx, uuid);
}
