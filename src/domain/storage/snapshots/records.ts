import type { Failure } from '../../../../mappings/errors/ec2-error.ts';
import type { Context } from '../../../engine/context.ts';
import type { RecordKind } from '../../../store/records.ts';

export interface SnapshotRecord {
  id: string;
  /** Absent until CloudStack has accepted the snapshot, and for ever if it is blank. */
  uuid?: string | undefined;
  volumeId: string;
  gib: number;
  description: string;
  encrypted: boolean;
  startedAt: string;
  /** The queue of the operation that is taking it, for as long as that lasts. */
  pendingIn?: string | undefined;
  /** CloudStack cannot snapshot a volume that was never attached. Such a snapshot restores as a blank volume. */
  isBlank?: boolean;
  failure?: Failure | undefined;
}

export const snapshotRecords: RecordKind<SnapshotRecord> = { name: 'snapshot', parent: ({ volumeId }) => volumeId };

export const DELETE_SNAPSHOT = 'delete-snapshot';

/** Only a snapshot's own operation changes its record, so no lock is needed. */
export async function updateSnapshot(ctx: Context, id: string, changes: Partial<SnapshotRecord>): Promise<void> {
  const record = await ctx.records.get(snapshotRecords, id);
  if (record) await ctx.records.put(snapshotRecords, { ...record, ...changes });
}

export async function forgetSnapshot(ctx: Context, id: string): Promise<void> {
  await ctx.records.remove(snapshotRecords, id);
  await ctx.tags.forget(id);
}
