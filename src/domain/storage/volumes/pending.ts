import type { VolumeAttachment } from '@aws-sdk/client-ec2';
import { z } from 'zod';
import { attachmentOf, toVolumeAttachment, type DiskAttachment } from '../../../../mappings/volumes.ts';
import type { CloudVolume } from '../../../cloudstack/commands/storage.ts';
import { storedObject } from '../../../common/stored-json.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import type { InFlight } from '../../../engine/work.ts';
import type { Records } from '../../../store/records.ts';
import { attachmentSchema, performanceSchema, traitsSchema, type VolumeRecord } from './records.ts';

export const VOLUME_WORKFLOWS = {
  create: 'create-volume',
  attach: 'attach-volume',
  detach: 'detach-volume',
  modify: 'modify-volume',
  delete: 'delete-volume',
} as const;

export const moveSchema = z.object({
  row: storedObject<CloudVolume>(),
  attachment: attachmentSchema,
  state: z.enum(['attaching', 'detaching']),
});

const pendingSchema = z.object({
  state: z.enum(['creating', 'deleting']).optional(),
  gib: z.number().optional(),
  performance: performanceSchema.optional(),
  shortfalls: traitsSchema.shape.shortfalls,
  move: moveSchema.optional(),
});

/** How a volume reads while work on it is under way. */
export type PendingChanges = z.infer<typeof pendingSchema>;

/** The part of its state that every workflow on a volume has. */
export const volumeWorkSchema = z.object({ uuid: z.string().optional(), shows: pendingSchema });

/** A context or a transaction. */
export interface StoreReader {
  records: Records;
  workflows: Pick<Transaction['workflows'], 'inFlight'>;
}

export const volumeRuns = (store: StoreReader): Promise<InFlight<z.infer<typeof volumeWorkSchema>>[]> =>
  store.workflows.inFlight(...Object.values(VOLUME_WORKFLOWS).map((name) => ({ name, schema: volumeWorkSchema })));

/** By the volume's UUID. */
export async function loadPendingChanges(store: StoreReader): Promise<Map<string, PendingChanges>> {
  const pending = new Map<string, PendingChanges>();
  for (const { state } of await volumeRuns(store)) {
    if (state.uuid !== undefined) pending.set(state.uuid, { ...pending.get(state.uuid), ...state.shows });
  }
  return pending;
}

export function currentAttachment(
  row: CloudVolume,
  record: VolumeRecord | undefined,
  { move }: PendingChanges = {},
): { attachment: DiskAttachment; view: VolumeAttachment } | undefined {
  // The record has any DeleteOnTermination that was set since the workflow began.
  const attachment = move ? (record?.attachment ?? move.attachment) : attachmentOf(row, record?.attachment);
  return attachment && { attachment, view: toVolumeAttachment(row, attachment, move?.state ?? 'attached', record?.id) };
}
