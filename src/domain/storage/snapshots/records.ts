import { z } from 'zod';
import type { Failure } from '../../../../mappings/errors/ec2-error.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import { failureSchema, type ReconcilerKind } from '../../../engine/work.ts';
import type { RecordKind } from '../../../store/records.ts';

const snapshotSchema = z.object({
  id: z.string(),
  /** Absent until CloudStack has accepted the snapshot, and for ever if it is blank. */
  uuid: z.string().optional(),
  volumeId: z.string(),
  /** For a copy: the hidden volume that it was taken of. */
  sourceId: z.string().optional(),
  gib: z.number(),
  description: z.string(),
  encrypted: z.boolean(),
  startedAt: z.string(),
  completedAt: z.string().optional(),
  /** The queue of the workflow that is taking it, for as long as that lasts. */
  pendingIn: z.string().optional(),
  /** CloudStack cannot snapshot a volume that was never attached. Such a snapshot restores as a blank volume. */
  isBlank: z.boolean().optional(),
  failure: failureSchema.optional(),
});

export type SnapshotRecord = z.infer<typeof snapshotSchema>;

export const snapshotRecords: RecordKind<SnapshotRecord> = {
  name: 'snapshot',
  schema: snapshotSchema,
  parent: ({ volumeId }) => volumeId,
};

export function forgetSnapshot(tx: Transaction, id: string): void {
  tx.records.remove(snapshotRecords, id);
  tx.tags.forget(id);
}

/** A snapshot that the caller knows of stays, in the state `error`, until it is deleted. */
export async function failSnapshot(tx: Transaction, id: string, failure: Failure, uuid?: string): Promise<void> {
  const record = await tx.records.get(snapshotRecords, id);
  if (record?.pendingIn === undefined) return;
  tx.records.put(snapshotRecords, { ...record, uuid: uuid ?? record.uuid, pendingIn: undefined, failure });
}

/** It deletes a volume that was kept for its snapshots, once they are gone. Its key is the volume's id. */
export const LEFTOVER_VOLUME: ReconcilerKind = { name: 'leftover-volume' };

/** The deregistration of an image, as far as it concerns the snapshots that go with the image. */
export const DEREGISTRATION = {
  name: 'deregister-image',
  schema: z.object({ snapshots: z.array(z.object({ id: z.string(), uuid: z.string().optional() })).optional() }),
};
