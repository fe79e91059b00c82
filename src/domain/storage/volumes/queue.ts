import { idFromUuid } from '../../../../mappings/ids.ts';
import { snapshotRecords } from '../snapshots/records.ts';
import type { VolumeResource } from './kind.ts';
import type { StoreReader } from './pending.ts';

/**
 * The queue for work on a volume: its instance's, since CloudStack runs the jobs of one VM out of order,
 * or that of a snapshot which was asked for before the volume left an instance, or else its own.
 * It is taken while the volume is being made, modified or snapshotted.
 */
export async function queueOf(
  { records }: StoreReader,
  { id, attachment, view, record }: VolumeResource,
): Promise<{ queue: string; isTaken: boolean }> {
  const snapshots = await records.list(snapshotRecords, { parents: [id] });
  const snapshotQueue = snapshots.find(({ pendingIn }) => pendingIn !== undefined)?.pendingIn;
  const isChanging = view.State === 'creating' || record?.modification?.ModificationState === 'modifying';
  return {
    queue: attachment ? idFromUuid('i', attachment.vmUuid) : (snapshotQueue ?? id),
    isTaken: isChanging || snapshotQueue !== undefined,
  };
}
