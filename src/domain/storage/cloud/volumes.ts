import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { isBusy, isDeleted } from '../../../../mappings/volumes.ts';
import type { Params } from '../../../cloudstack/commands/params.ts';
import type { CloudVolume } from '../../../cloudstack/commands/storage.ts';
import { isRefusal, noRowsIfUnknown } from '../../../cloudstack/error.ts';
import type { Context } from '../../../engine/context.ts';
import { mayHaveHappened } from './events.ts';
import { madeOf, stillBusy, type Made } from './jobs.ts';

export const listVolumesOf = (ctx: Context, vmUuid: string): Promise<readonly CloudVolume[]> =>
  ctx.cloud.list('listVolumes', { virtualmachineid: vmUuid }).catch(noRowsIfUnknown);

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

/** Whether a volume is attached or, if a time is given, may have been written since. */
export async function isInUse(ctx: Context, row: CloudVolume, since: number | undefined): Promise<boolean> {
  if (row.virtualmachineid !== undefined) return true;
  return since !== undefined && row.state !== 'Allocated' && mayHaveHappened(ctx, 'attached', row.id, since);
}

/** The command is synchronous, so an earlier try that outlasted its time-out may get there first. */
export async function deleteCloudVolume(ctx: Context, uuid: string): Promise<void> {
  try {
    await ctx.cloud.call('deleteVolume', { id: uuid });
  } catch (error) {
    if (!isRefusal(error) || (await ctx.cloud.listByIds('listVolumes', [uuid])).some((row) => !isDeleted(row)))
      throw error;
  }
}
