import type { Image } from '@aws-sdk/client-ec2';
import { z } from 'zod';
import { displayTextOf } from '../../../../mappings/images.ts';
import type { Params } from '../../../cloudstack/commands/params.ts';
import { storedObject } from '../../../common/stored-json.ts';
import type { Context } from '../../../engine/context.ts';
import { notFound } from '../../../engine/resource.ts';
import type { Change, Transaction } from '../../../engine/transaction.ts';
import type { Workflow } from '../../../engine/workers.ts';
import { removeCredentials } from './credentials.ts';
import { images } from './kind.ts';
import { imageRecords, saveImage } from './records.ts';
import { listTemplatesById } from './templates.ts';

const changeSchema = z.object({
  id: z.string(),
  uuid: z.string(),
  texts: storedObject<Pick<Image, 'Name' | 'Description'>>().optional(),
  /** For `updateTemplatePermissions`. */
  permissions: z.array(storedObject<Params>()),
});

type ImageChange = z.infer<typeof changeSchema>;

/** Changes what an image was given. One that was made in CloudStack gets its record here. */
export async function amendImage(
  tx: Transaction,
  { id, uuid }: { id: string; uuid?: string | undefined },
  changes: Image,
  isSharing = false,
): Promise<void> {
  const record = (await tx.records.get(imageRecords, id)) ?? { id, uuid, given: {} };
  if (record.deregisteredAt !== undefined) throw notFound(images, id);
  saveImage(tx, { ...record, isShared: record.isShared || isSharing, given: { ...record.given, ...changes } });
}

export const imageChange: Workflow<ImageChange> = {
  name: 'change-image',
  schema: changeSchema,
  async finish({ state }, ctx) {
    const { uuid, texts, permissions } = state;
    const isSharing = permissions.some(({ op, ispublic }) => op === 'add' || ispublic);
    const [template] = isSharing ? await listTemplatesById(ctx, [uuid]) : [];
    if (template) await removeCredentials(ctx, template);
    if (texts) await ctx.cloud.call('updateTemplate', { id: uuid, displaytext: displayTextOf(texts) });
    // Others must know the image by its id from the moment that they can see it.
    await ctx.transact((tx) => amendImage(tx, state, texts ?? {}, isSharing));
    for (const params of permissions) await ctx.cloud.call('updateTemplatePermissions', { id: uuid, ...params });
  },
};

/** Commits the request. It succeeds only once the change is made, since a withdrawn permission must be in force. */
export async function commitImageChange(
  ctx: Context,
  state: ImageChange,
  alongside?: Change<unknown>,
): Promise<object> {
  const { id } = state;
  // A retry waits here for the try before it, so that changes do not pile up behind a slow one.
  await ctx.workflows.untilIdle(id);
  await ctx.commit(async (tx) => {
    await alongside?.(tx);
    tx.workflows.start(imageChange, { state, resource: id, isAwaited: true });
    return {};
  });
  await ctx.workflows.untilIdle(id);
  return {};
}
