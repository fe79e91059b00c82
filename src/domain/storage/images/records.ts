import type { Image } from '@aws-sdk/client-ec2';
import type { Failure } from '../../../../mappings/errors/ec2-error.ts';
import type { Context } from '../../../engine/context.ts';
import type { RecordKind } from '../../../store/records.ts';

export interface ImageRecord {
  id: string;
  /** The template, once CloudStack has accepted it. */
  uuid?: string | undefined;
  /** What the image was given through EC2. */
  given: Image;
  isPending?: boolean;
  failure?: Failure | undefined;
  isShared?: boolean;
}

export const imageRecords: RecordKind<ImageRecord> = { name: 'image', holder: ({ uuid }) => uuid };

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

export const DEREGISTER_IMAGE = 'deregister-image';

/** The record of a shared image is copied to where other accounts find it, so that they know it by the same id. */
export async function saveImage(ctx: Context, record: ImageRecord): Promise<void> {
  await ctx.records.put(imageRecords, record);
  // The URL that an image came from can be a signed one.
  const { ImageLocation, ...given } = record.given;
  if (record.isShared) await ctx.cloudRecords.put(imageRecords, { ...record, given });
}

export async function updateImage(ctx: Context, id: string, changes: Partial<ImageRecord>): Promise<void> {
  const record = await ctx.records.get(imageRecords, id);
  if (record) await saveImage(ctx, { ...record, ...changes });
}

export async function forgetImage(ctx: Context, id: string): Promise<void> {
  if ((await ctx.records.get(imageRecords, id))?.isShared) await ctx.cloudRecords.remove(imageRecords, id);
  await ctx.records.remove(imageRecords, id);
  await ctx.tags.forget(id);
}
