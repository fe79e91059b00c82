import type { InstanceBlockDeviceMapping, InstanceBlockDeviceMappingSpecification } from '@aws-sdk/client-ec2';
import { isSameDevice, slotOf } from '../../../../mappings/block-devices.ts';
import { Ec2Error, required, unsupported } from '../../../../mappings/errors/ec2-error.ts';
import { groupBy } from '../../../../mappings/group-by.ts';
import { isShown, toInstanceMapping } from '../../../../mappings/volumes.ts';
import type { VirtualMachine } from '../../../cloudstack/commands/compute.ts';
import type { CloudVolume } from '../../../cloudstack/commands/storage.ts';
import { mapInTurns } from '../../../common/turns.ts';
import type { Context } from '../../../engine/context.ts';
import { canonicalId } from '../../../engine/resource.ts';
import type { Change, Transaction } from '../../../engine/transaction.ts';
import { volumes } from '../volumes/kind.ts';
import { listAllDisks, listDisksOf } from '../volumes/listing.ts';
import { currentAttachment, loadPendingChanges, volumeRuns, type StoreReader } from '../volumes/pending.ts';
import { findVolumeId, updateVolume, volumeIdOf, volumeRecords, type VolumeRecord } from '../volumes/records.ts';

export type DisksOf = (vmUuid: string) => InstanceBlockDeviceMapping[];

type Attached = NonNullable<ReturnType<typeof currentAttachment>> & { uuid: string };

/** Some by UUID, or the listing of all. */
type Vms = readonly string[] | Promise<readonly VirtualMachine[]>;

/** An instance can be given a volume as soon as it runs, which may be before its launch has ended. */
async function stillSole(disks: readonly CloudVolume[], recorded: Promise<VolumeRecord[]>): Promise<CloudVolume[]> {
  if (disks.length === 0) return [];
  const byVm = groupBy(await recorded, ({ attachment }) => attachment?.vmUuid ?? '');
  return disks.filter(({ virtualmachineid = '' }) => byVm.get(virtualmachineid)?.length === 1);
}

/** By VM, the root disk first. */
async function loadAttached(
  ctx: Context,
  vms: Vms,
  soleDisks: readonly CloudVolume[] = [],
): Promise<Map<string, Attached[]>> {
  const vmUuids = vms instanceof Promise ? undefined : vms;
  if (vmUuids?.length === 0) return new Map();
  const pending = await loadPendingChanges(ctx);
  const recorded = ctx.records.list(volumeRecords, { holders: vmUuids });
  const [records, listed] = await Promise.all([
    recorded,
    vms instanceof Promise ? listAllDisks(ctx, vms) : listDisksOf(ctx, vms, await stillSole(soleDisks, recorded)),
  ]);
  const recordOf = new Map(records.map((record) => [record.uuid, record]));
  const rows = new Map(listed.filter(isShown).map((row) => [row.id, row]));
  // A volume on its way to a VM, or from it, may not be listed under that VM.
  for (const [id, { move }] of pending) {
    if (move && !rows.has(id)) rows.set(id, move.row);
  }
  const inOrder = [...rows.values()].sort((a, b) => (a.deviceid ?? Infinity) - (b.deviceid ?? Infinity));
  const attached = await mapInTurns(inOrder, (row) => {
    const current = currentAttachment(row, recordOf.get(row.id), pending.get(row.id));
    return current && { uuid: row.id, attachment: current.attachment, view: current.view };
  });
  return groupBy(attached, ({ attachment }) => attachment.vmUuid);
}

/** CloudStack need not be asked about the VMs of `soleDisks`. */
export async function loadInstanceDisks(ctx: Context, vms: Vms, soleDisks?: readonly CloudVolume[]): Promise<DisksOf> {
  const byVm = await loadAttached(ctx, vms, soleDisks);
  return (vmUuid) =>
    (byVm.get(vmUuid) ?? []).map(({ uuid, view }) => {
      ctx.uuids.remember(volumeIdOf(uuid), uuid);
      return toInstanceMapping(view);
    });
}

/** Reads which devices of a VM are taken. The result tests one inside a transaction, where others may have come since. */
export async function loadDeviceCheck(
  ctx: Context,
  vmUuid: string,
): Promise<(tx: Transaction, device: string) => Promise<boolean>> {
  const recordedIn = async ({ records }: StoreReader): Promise<{ key: string; device: string }[]> =>
    (await records.list(volumeRecords, { holders: [vmUuid] })).flatMap(({ id, attachment }) =>
      attachment ? { key: `${id} ${attachment.device}`, device: attachment.device } : [],
    );
  // An older record counts only if CloudStack bears it out.
  const older = new Set((await recordedIn(ctx)).map(({ key }) => key));
  const seen = ((await loadAttached(ctx, [vmUuid])).get(vmUuid) ?? []).map(({ attachment }) => attachment);
  return async (tx, wanted) => {
    const newer = (await recordedIn(tx)).filter(({ key }) => !older.has(key));
    const moving = (await volumeRuns(tx)).flatMap(({ state }) => state.shows.move?.attachment ?? []);
    const taken = [...seen, ...newer, ...moving.filter((attachment) => attachment.vmUuid === vmUuid)];
    return taken.some(({ device }) => slotOf(device) === slotOf(wanted));
  };
}

export async function planDeleteOnTermination(
  ctx: Context,
  vmUuid: string,
  mappings: readonly InstanceBlockDeviceMappingSpecification[],
): Promise<Change<void>> {
  const disks = (await loadAttached(ctx, [vmUuid])).get(vmUuid) ?? [];
  const changes = mappings.map(({ DeviceName, Ebs, NoDevice, VirtualName }) => {
    if (NoDevice !== undefined || VirtualName) {
      throw unsupported('NoDevice and VirtualName cannot be changed on an instance. Detach the volume instead.');
    }
    const device = required(DeviceName, 'BlockDeviceMapping.DeviceName');
    const disk = disks.find(({ attachment }) => isSameDevice(attachment.device, device));
    if (!disk || (Ebs?.VolumeId && canonicalId(volumes, Ebs.VolumeId) !== disk.view.VolumeId)) {
      const what = Ebs?.VolumeId ? `The volume ${Ebs.VolumeId} is not` : 'No volume is';
      throw new Ec2Error('InvalidInstanceAttributeValue', `${what} currently mapped at ${device}`);
    }
    const deleteOnTermination = Ebs?.DeleteOnTermination ?? disk.attachment.deleteOnTermination;
    return { uuid: disk.uuid, attachment: { ...disk.attachment, deleteOnTermination } };
  });
  return async (tx) => {
    for (const { uuid, attachment } of changes) {
      const recorded = (await tx.records.get(volumeRecords, await findVolumeId(tx, uuid)))?.attachment;
      const isMoving = (await loadPendingChanges(tx)).get(uuid)?.move?.state === 'attaching';
      // It may be on its way to another instance by now.
      if (!isMoving || recorded?.vmUuid === vmUuid) await updateVolume(tx, uuid, { attachment });
    }
  };
}
