import type { Volume, VolumeModification, VolumeType } from '@aws-sdk/client-ec2';
import { z } from 'zod';
import { SHORTFALLS } from '../../../../mappings/disk-offerings.ts';
import type { Failure } from '../../../../mappings/errors/ec2-error.ts';
import { idFromUuid } from '../../../../mappings/ids.ts';
import type { Performance } from '../../../../mappings/volume-types.ts';
import type { DiskAttachment } from '../../../../mappings/volumes.ts';
import { storedObject } from '../../../common/stored-json.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import type { RecordKind, Records } from '../../../store/records.ts';

export const performanceSchema: z.ZodType<Performance> = z.object({
  VolumeType: z.custom<VolumeType>((type) => typeof type === 'string'),
  Iops: z.number().optional(),
  Throughput: z.number().optional(),
});

export const attachmentSchema: z.ZodType<DiskAttachment> = z.object({
  vmUuid: z.string(),
  device: z.string(),
  deleteOnTermination: z.boolean(),
});

/** What a volume was given through EC2 that CloudStack has no place for. */
export const traitsSchema = z.object({
  performance: performanceSchema.optional(),
  /** The zone's stored name, if it was given by an alias. */
  zoneAlias: z.string().optional(),
  snapshotId: z.string().optional(),
  encrypted: z.boolean().optional(),
  /** What of its performance it does not get. */
  shortfalls: z.array(z.enum(SHORTFALLS)).optional(),
});

const volumeSchema = z.object({
  ...traitsSchema.shape,
  id: z.string(),
  uuid: z.string(),
  attachment: attachmentSchema.optional(),
  /** Marks a volume for deletion before it is detached from its instance, so that an interruption cannot orphan it. */
  isDoomed: z.boolean().optional(),
  /** When CloudStack last showed that deleting it is right. */
  doomedAt: z.number().optional(),
  /** Deleted as far as EC2 goes. It stays in CloudStack for as long as snapshots would be lost with it. */
  holdsSnapshots: z.boolean().optional(),
  modification: storedObject<VolumeModification>().optional(),
  /** The latest change that failed after it had been acknowledged. The name is part of the store's format. */
  setback: z.object({ message: z.string(), at: z.string() }).optional(),
  /** How to show a volume that could not be made. */
  failed: storedObject<Volume>().optional(),
});

export type VolumeTraits = z.infer<typeof traitsSchema>;
export type VolumeRecord = z.infer<typeof volumeSchema>;

export const volumeRecords: RecordKind<VolumeRecord> = {
  name: 'volume',
  schema: volumeSchema,
  // Only a relocated volume needs to be found by its UUID.
  parent: ({ id, uuid }) => (id === idFromUuid('vol', uuid) ? undefined : uuid),
  holder: ({ attachment }) => attachment?.vmUuid,
};

export const NOT_DOOMED = { isDoomed: undefined, doomedAt: undefined, holdsSnapshots: undefined };

/** The id of a volume that has not been relocated. */
export const volumeIdOf = (uuid: string): string => idFromUuid('vol', uuid);

/** A relocated volume keeps the id that its first UUID gave it. */
export const findVolumeId = async ({ records }: { records: Records }, uuid: string): Promise<string> =>
  (await records.ids(volumeRecords, { parents: [uuid] }))[0] ?? volumeIdOf(uuid);

/** A volume that was made in CloudStack gets its record here. */
export async function updateVolume(tx: Transaction, uuid: string, changes: Partial<VolumeRecord>): Promise<void> {
  const id = await findVolumeId(tx, uuid);
  const record = await tx.records.get(volumeRecords, id);
  // Late work on a volume that has been replaced must not take the record back.
  if (!record || record.uuid === uuid) tx.records.put(volumeRecords, { ...record, ...changes, id, uuid });
}

export async function forgetVolume(tx: Transaction, uuid: string): Promise<void> {
  const id = await findVolumeId(tx, uuid);
  tx.records.remove(volumeRecords, id);
  tx.tags.forget(id);
}

/** A failure after the answer has no other place to show than the volume's status. */
export async function noteVolumeFailure(tx: Transaction, uuid: string | undefined, failure?: Failure): Promise<void> {
  if (uuid === undefined || !failure) return;
  await updateVolume(tx, uuid, { setback: { message: failure.message, at: new Date().toISOString() } });
}
