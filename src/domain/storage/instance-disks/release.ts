import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { attachmentOf, isShown } from '../../../../mappings/volumes.ts';
import type { CloudVolume } from '../../../cloudstack/commands/storage.ts';
import { isRefusal, type CloudStackError } from '../../../cloudstack/error.ts';
import type { Context } from '../../../engine/context.ts';
import type { Run } from '../../../engine/work.ts';
import { staleSince } from '../cloud/events.ts';
import { holdsSnapshots } from '../cloud/snapshots.ts';
import { ensureDetached, idleVolume, listVolumesOf } from '../cloud/volumes.ts';
import { ensureDeleted } from '../volumes/delete.ts';
import { sentVolume } from '../volumes/recipe.ts';
import { findVolumeId, forgetVolume, NOT_DOOMED, updateVolume, volumeIdOf, volumeRecords } from '../volumes/records.ts';
import { diskName } from './provision.ts';

/** CloudStack's reasons not to detach any disk of a VM, which destroying the VM gets past. */
const PINNED = /(VM|Instance) snapshots|has backups/i;

/** The refusal, if the disk stays on its VM. */
async function tryToDetach(ctx: Context, uuid: string, vmUuid: string): Promise<CloudStackError | undefined> {
  try {
    await ensureDetached(ctx, uuid, vmUuid);
    return undefined;
  } catch (error) {
    if (!isRefusal(error)) throw error;
    // It is refused too if an earlier try has just detached it.
    return (await listVolumesOf(ctx, vmUuid)).some(({ id }) => id === uuid) ? error : undefined;
  }
}

/** A root disk that stays is expunged with its VM, so that is refused where it would lose data. */
async function leaveRootDisk(
  ctx: Context,
  row: CloudVolume,
  isDoomed: boolean,
  refusal: CloudStackError,
): Promise<void> {
  if (!isDoomed) throw refusal;
  if (isRefusal(refusal, PINNED) && (await holdsSnapshots(ctx, row))) {
    const reason = `The snapshots of ${await findVolumeId(ctx, row.id)} would be lost with it, as CloudStack does not detach it.`;
    throw new Ec2Error('IncorrectState', `${reason} Delete them, or the instance's own snapshots and backups.`);
  }
  await ctx.transact((tx) => forgetVolume(tx, row.id));
}

/** Deletes the disks that a failed launch made and never attached. */
async function deleteUnattachedDisks(ctx: Context, vmUuid: string, launch: Run<object>): Promise<void> {
  for (let index = 0; ; index++) {
    const made = await sentVolume(launch, ctx, diskName(vmUuid, index));
    if (!made) return;
    const row = await idleVolume(ctx, made.id);
    const record = await ctx.records.get(volumeRecords, volumeIdOf(made.id));
    if (row?.virtualmachineid === undefined && !record?.isDoomed) await ensureDeleted(ctx, made.id, staleSince(launch));
  }
}

/** Marks the disks that go with the VM, and gives their UUIDs. */
function markDoomed(
  ctx: Context,
  rows: readonly CloudVolume[],
  isLaunchDisk: (row: CloudVolume) => boolean,
): Promise<string[]> {
  return ctx.transact(async (tx) => {
    const doomed = [];
    for (const row of rows) {
      const id = await findVolumeId(tx, row.id);
      const attachment = attachmentOf(row, (await tx.records.get(volumeRecords, id))?.attachment);
      if (!attachment?.deleteOnTermination && !isLaunchDisk(row)) {
        await tx.records.update(volumeRecords, id, NOT_DOOMED);
        continue;
      }
      await updateVolume(tx, row.id, { attachment, isDoomed: true, doomedAt: Date.now() });
      doomed.push(row.id);
    }
    return doomed;
  });
}

/**
 * Deletes or frees the disks of a stopped VM that is about to be destroyed. A launch that is undone keeps none.
 * It gives the data disks that are to be deleted and that CloudStack would not detach. They go into the `volumeids`
 * of `destroyVirtualMachine`, after which this is called again.
 */
export async function releaseDisks(ctx: Context, vmUuid: string, launch?: Run<object>): Promise<string[]> {
  if (launch) await deleteUnattachedDisks(ctx, vmUuid, launch);
  const rows = (await listVolumesOf(ctx, vmUuid)).filter(isShown);
  // After a restore, a VM that has run may hold data, so its disks follow DeleteOnTermination.
  const mayHoldData = launch?.isResumed && rows.some(({ type, state }) => type === 'ROOT' && state !== 'Allocated');
  const isLaunchDisk = ({ type, name }: CloudVolume): boolean =>
    launch !== undefined && !mayHoldData && (type === 'ROOT' || name.startsWith(`ec2-${vmUuid}-`));
  const doomed = await markDoomed(ctx, rows, isLaunchDisk);
  const pinned: CloudVolume[] = [];
  for (const row of rows) {
    const refusal = await tryToDetach(ctx, row.id, vmUuid);
    if (!refusal) continue;
    if (row.type === 'ROOT') await leaveRootDisk(ctx, row, doomed.includes(row.id), refusal);
    else if (PINNED.test(refusal.text)) pinned.push(row);
    else throw refusal;
  }
  for (const { id, uuid, isDoomed, doomedAt } of await ctx.records.list(volumeRecords, { holders: [vmUuid] })) {
    if (pinned.some((row) => row.id === uuid)) continue;
    if (isDoomed && (await ensureDeleted(ctx, uuid, doomed.includes(uuid) ? undefined : doomedAt))) continue;
    await ctx.transact(async (tx) => {
      // A detached volume can be attached elsewhere at any moment.
      if ((await tx.records.get(volumeRecords, id))?.attachment?.vmUuid !== vmUuid) return;
      await updateVolume(tx, uuid, { attachment: undefined });
    });
  }
  const goingWithVm = [];
  for (const row of pinned) if (doomed.includes(row.id) && !(await holdsSnapshots(ctx, row))) goingWithVm.push(row.id);
  return goingWithVm;
}
