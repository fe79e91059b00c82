import { invalidMapping, type Disk } from '../../../../mappings/block-devices.ts';
import { refusalOf } from '../../../../mappings/differences/difference.ts';
import { storageDifferences } from '../../../../mappings/differences/storage.ts';
import { performanceOf } from '../../../../mappings/volume-types.ts';
import type { Context } from '../../../engine/context.ts';
import { findCompleted } from '../snapshots/kind.ts';

/** A mapping as an image shows it: checked, and with its defaults. `least` is the size of what it restores. */
export function completeDisk({ DeviceName, Ebs }: Disk, least: number | undefined): Disk {
  const VolumeSize = Ebs.VolumeSize ?? least;
  if (VolumeSize === undefined) throw invalidMapping(`The device ${DeviceName} needs a VolumeSize or a SnapshotId.`);
  if (least !== undefined && VolumeSize < least) {
    throw invalidMapping(`The device ${DeviceName} needs a VolumeSize of at least ${least} GiB.`);
  }
  if (least !== undefined && Ebs.Encrypted)
    throw refusalOf(storageDifferences.encryptedRestore, `It is at ${DeviceName}.`);
  const { SnapshotId, DeleteOnTermination = true, Encrypted = false } = Ebs;
  return {
    DeviceName,
    Ebs: { SnapshotId, VolumeSize, DeleteOnTermination, Encrypted, ...performanceOf(Ebs, VolumeSize) },
  };
}

/** For a disk that is blank, or that comes from a snapshot which exists already. */
export async function resolveDisk(ctx: Context, { DeviceName, Ebs }: Disk): Promise<Disk> {
  const snapshot = Ebs.SnapshotId ? await findCompleted(ctx, Ebs.SnapshotId) : undefined;
  const Encrypted = Ebs.Encrypted || (snapshot?.record.encrypted && !snapshot.record.isBlank);
  return completeDisk({ DeviceName, Ebs: { ...Ebs, Encrypted, SnapshotId: snapshot?.id } }, snapshot?.record.gib);
}

export const withSnapshot = ({ DeviceName, Ebs }: Disk, SnapshotId: string | undefined): Disk => ({
  DeviceName,
  Ebs: { ...Ebs, SnapshotId },
});
