import type { InstanceBlockDeviceMapping, InstanceBlockDeviceMappingSpecification } from '@aws-sdk/client-ec2';
import { Ec2Error, required, unsupported } from '../../../../mappings/errors/ec2-error.ts';
import { groupBy } from '../../../../mappings/group-by.ts';
import { attachmentOf, isShown, ROOT_DEVICE_NAME, toGib, toInstanceMapping } from '../../../../mappings/volumes.ts';
import { isRefusal } from '../../../cloudstack/error.ts';
import { mapInTurns } from '../../../common/turns.ts';
import type { Context } from '../../../engine/context.ts';
import { canonicalId } from '../../../engine/resource.ts';
import { fromEc2Tags } from '../../../engine/tags/stored.ts';
import type { Run } from '../../../engine/work.ts';
import type { DiskPlan } from './disk-plan.ts';
import { volumes } from './kind.ts';
import { listDisks } from './listing.ts';
import { currentAttachment, loadAppearances } from './pending.ts';
import { completeVolume, ensureSize, sendVolume, sentVolume } from './recipe.ts';
import { forgetVolume, updateVolume, volumeIdOf, volumeRecords } from './records.ts';
import { ensureAttached, ensureDeleted, ensureDetached, listVolumesOf } from './rows.ts';

export type DisksOf = (vmUuid: string) => InstanceBlockDeviceMapping[];

type Attached = NonNullable<ReturnType<typeof currentAttachment>> & { uuid: string };

const diskName = (vmUuid: string, index: number): string => `ec2-${vmUuid}-disk-${index + 1}`;

/** Gives a VM that has been deployed, and not yet started, the disks of its plan. */
export async function provisionDisks(op: Run<object>, ctx: Context, plan: DiskPlan, vmUuid: string): Promise<void> {
  const tag = async (uuid: string): Promise<void> => {
    if (plan.tags.length > 0) await ctx.tags.change(volumes, { id: volumeIdOf(uuid), uuid }, fromEc2Tags(plan.tags));
  };
  if (plan.root) {
    const { gib, isSizeChosen, deleteOnTermination, traits } = plan.root;
    const row = (await listVolumesOf(ctx, vmUuid)).find(({ type }) => type === 'ROOT');
    if (!row) throw new Ec2Error('InternalError', 'CloudStack gave the instance no root disk.');
    // CloudStack ignores `rootdisksize` in favour of an offering's own.
    if (gib !== undefined && isSizeChosen && toGib(row.size) > gib) {
      throw unsupported(`The offering fixes the root disk at ${toGib(row.size)} GiB. Leave out Ebs.VolumeSize.`);
    }
    if (gib !== undefined && toGib(row.size) < gib) await ensureSize(ctx, row.id, gib);
    await op.step(`root disk of ${vmUuid}`, () =>
      updateVolume(ctx, row.id, { ...traits, attachment: { vmUuid, device: ROOT_DEVICE_NAME, deleteOnTermination } }),
    );
    await tag(row.id);
  }
  for (const [index, { device, deleteOnTermination, recipe }] of plan.data.entries()) {
    const name = diskName(vmUuid, index);
    const made = await sendVolume(op, ctx, name, recipe);
    await tag(made.id);
    await op.step(`attach ${name}`, async () => {
      await updateVolume(ctx, made.id, { ...recipe.traits, attachment: { vmUuid, device, deleteOnTermination } });
      await completeVolume(ctx, made, recipe);
      await ensureAttached(ctx, made.id, vmUuid);
    });
  }
}

/** A root disk that stays is expunged with its VM, but counts against the account's quota until then. */
async function dropRoot(ctx: Context, uuid: string, vmUuid: string): Promise<void> {
  try {
    await ensureDetached(ctx, uuid, vmUuid);
  } catch (error) {
    if (!isRefusal(error)) throw error;
    // It is refused too if an earlier try has just detached it.
    if ((await listVolumesOf(ctx, vmUuid)).some(({ id }) => id === uuid)) return forgetVolume(ctx, uuid);
  }
  await ensureDeleted(ctx, uuid);
}

/** Deletes or frees the disks of a stopped VM that is about to be destroyed. A launch that is undone keeps none. */
export async function releaseDisks(ctx: Context, vmUuid: string, launchOp?: Run<object>): Promise<void> {
  for (let index = 0; launchOp; index++) {
    const made = await sentVolume(launchOp, ctx, diskName(vmUuid, index));
    if (!made) break;
    await ensureDetached(ctx, made.id, vmUuid);
    await ensureDeleted(ctx, made.id);
  }
  const listRecords = () => ctx.records.list(volumeRecords, { holders: [vmUuid] });
  const remembered = new Map((await listRecords()).map(({ uuid, attachment }) => [uuid, attachment]));
  const rows = (await listVolumesOf(ctx, vmUuid)).filter(isShown);
  const rootUuid = rows.find(({ type }) => type === 'ROOT')?.id;
  for (const row of rows) {
    const uuid = row.id;
    const attachment = attachmentOf(row, remembered.get(uuid));
    const isDoomed = attachment?.deleteOnTermination || (uuid === rootUuid && launchOp !== undefined);
    if (isDoomed) await updateVolume(ctx, uuid, { attachment, isDoomed });
    else await ensureDetached(ctx, uuid, vmUuid);
  }
  for (const { uuid, isDoomed } of await listRecords()) {
    if (!isDoomed) await updateVolume(ctx, uuid, { attachment: undefined });
    else if (uuid === rootUuid) await dropRoot(ctx, uuid, vmUuid);
    else await ensureDetached(ctx, uuid, vmUuid).then(() => ensureDeleted(ctx, uuid));
  }
}

/** By VM, the root disk first. */
async function loadAttached(ctx: Context, vmUuids?: readonly string[]): Promise<Map<string, Attached[]>> {
  if (vmUuids?.length === 0) return new Map();
  const appearances = await loadAppearances(ctx);
  const [records, listed] = await Promise.all([
    ctx.records.list(volumeRecords, { holders: vmUuids }),
    listDisks(ctx, vmUuids),
  ]);
  const recordOf = new Map(records.map((record) => [record.uuid, record]));
  const rows = new Map(listed.filter(isShown).map((row) => [row.id, row]));
  // A volume on its way to a VM, or from it, may not be listed under that VM.
  for (const [id, { move }] of appearances) {
    if (move && !rows.has(id)) rows.set(id, move.row);
  }
  const inOrder = [...rows.values()].sort((a, b) => (a.deviceid ?? Infinity) - (b.deviceid ?? Infinity));
  const attached = await mapInTurns(inOrder, (row) => {
    const current = currentAttachment(row, recordOf.get(row.id), appearances.get(row.id));
    return current && { uuid: row.id, attachment: current.attachment, view: current.view };
  });
  return groupBy(attached, ({ attachment }) => attachment.vmUuid);
}

export async function loadInstanceDisks(ctx: Context, vmUuids?: readonly string[]): Promise<DisksOf> {
  const byVm = await loadAttached(ctx, vmUuids);
  return (vmUuid) =>
    (byVm.get(vmUuid) ?? []).map(({ uuid, view }) => {
      ctx.uuids.remember(volumeIdOf(uuid), uuid);
      return toInstanceMapping(view);
    });
}

export async function setDeleteOnTermination(
  ctx: Context,
  vmUuid: string,
  mappings: readonly InstanceBlockDeviceMappingSpecification[],
): Promise<void> {
  const disks = (await loadAttached(ctx, [vmUuid])).get(vmUuid) ?? [];
  const changes = mappings.map(({ DeviceName, Ebs, NoDevice, VirtualName }) => {
    if (NoDevice !== undefined || VirtualName) {
      throw unsupported('NoDevice and VirtualName cannot be changed on an instance. Detach the volume instead.');
    }
    const device = required(DeviceName, 'BlockDeviceMapping.DeviceName');
    const disk = disks.find(({ attachment }) => attachment.device === device);
    if (!disk || (Ebs?.VolumeId && canonicalId(volumes, Ebs.VolumeId) !== disk.view.VolumeId)) {
      const what = Ebs?.VolumeId ? `The volume ${Ebs.VolumeId} is not` : 'No volume is';
      throw new Ec2Error('InvalidInstanceAttributeValue', `${what} currently mapped at ${device}`);
    }
    const deleteOnTermination = Ebs?.DeleteOnTermination ?? disk.attachment.deleteOnTermination;
    return { uuid: disk.uuid, attachment: { ...disk.attachment, deleteOnTermination } };
  });
  for (const { uuid, attachment } of changes) await updateVolume(ctx, uuid, { attachment });
}
