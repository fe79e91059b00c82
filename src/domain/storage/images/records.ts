import type { Image } from '@aws-sdk/client-ec2';
import { z } from 'zod';
import { storedObject } from '../../../common/stored-json.ts';
import type { Context } from '../../../engine/context.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import { failureSchema } from '../../../engine/work.ts';
import type { RecordKind } from '../../../store/records.ts';
import { retireImageId } from '../../catalog/index.ts';

const imageSchema = z.object({
  id: z.string(),
  /** The template, once CloudStack has accepted it. */
  uuid: z.string().optional(),
  /** What the image was given through EC2. */
  given: storedObject<Image>(),
  isPending: z.boolean().optional(),
  failure: failureSchema.optional(),
  isShared: z.boolean().optional(),
  /** Its root snapshot is blank, so it has no template. */
  isBlank: z.boolean().optional(),
  deregisteredAt: z.number().optional(),
  /** The record of a deregistered image stays while instances report its id. */
  hasInstances: z.boolean().optional(),
});

export type ImageRecord = z.infer<typeof imageSchema>;

/** For so long, the id of a deregistered image describes as an empty list. */
export const DEREGISTERED_KEPT_MS = 3_600_000;

export const imageRecords: RecordKind<ImageRecord> = {
  name: 'image',
  schema: imageSchema,
  holder: ({ uuid }) => uuid,
  expiresAt: ({ deregisteredAt, hasInstances }) =>
    deregisteredAt === undefined || hasInstances ? undefined : deregisteredAt + DEREGISTERED_KEPT_MS,
};

/** The records of the caller's images, and of those that any account has shared. */
export async function loadImageRecords(
  ctx: Context,
  templateUuids?: readonly string[],
): Promise<{ own: ImageRecord[]; all: ImageRecord[] }> {
  const selection = { holders: templateUuids };
  const [own, shared] = await Promise.all([
    ctx.records.list(imageRecords, selection),
    ctx.cloudRecords.list(imageRecords, selection),
  ]);
  return { own, all: [...shared, ...own] };
}

/** The record of a shared image is copied to where other accounts find it, so that they know it by the same id. */
export function saveImage(tx: Transaction, record: ImageRecord): void {
  tx.records.put(imageRecords, record);
  // The URL that an image came from can be a signed one.
  const { ImageLocation, ...given } = record.given;
  if (record.isShared) tx.cloudRecords.put(imageRecords, { ...record, given });
}

export async function updateImage(tx: Transaction, id: string, changes: Partial<ImageRecord>): Promise<void> {
  const record = await tx.records.get(imageRecords, id);
  if (record && record.deregisteredAt === undefined) saveImage(tx, { ...record, ...changes });
}

/** Leaves only the id of an image whose template is gone. */
export async function retireImage(
  tx: Transaction,
  id: string,
  uuid: string | undefined,
  hasInstances: boolean,
): Promise<void> {
  const { isShared, deregisteredAt = Date.now() } = (await tx.records.get(imageRecords, id)) ?? {};
  saveImage(tx, { id, uuid, given: {}, isShared, deregisteredAt, hasInstances });
  tx.tags.forget(id);
  retireImageId(tx, id);
}
