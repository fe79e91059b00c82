import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { snapshotIdsOf } from '../../../../mappings/images.ts';
import {
  DELETE_SNAPSHOT,
  deleteFromCloud,
  forgetSnapshot,
  imageRecords,
  images,
  snapshotRecords,
  snapshots,
  type SnapshotResource,
} from '../../../domain/storage/index.ts';
import { defineAction } from '../../../engine/action.ts';
import type { Context } from '../../../engine/context.ts';
import { find, load } from '../../../engine/resource.ts';
import type { WorkflowSpec } from '../../../engine/work.ts';
import type { Workflow } from '../../../engine/workers.ts';

interface Deletion {
  id: string;
  uuid: string | undefined;
}

export const snapshotDeletion: Workflow<Deletion> = {
  name: DELETE_SNAPSHOT,
  async finish({ state: { id, uuid: known } }, ctx) {
    // A snapshot that was pending has got its UUID since.
    const uuid = known ?? (await ctx.records.get(snapshotRecords, id))?.uuid;
    if (uuid !== undefined) await deleteFromCloud(ctx, uuid);
    await forgetSnapshot(ctx, id);
  },
};

/** The id of an image that has this snapshot in its mappings, if there is one. */
export async function imageUsing(ctx: Context, snapshotId: string): Promise<string | undefined> {
  const records = await ctx.records.list(imageRecords);
  const ids = records.filter(({ given }) => snapshotIdsOf(given).includes(snapshotId)).map(({ id }) => id);
  return (await load(ctx, images, { ids })).find(({ view }) => view.State !== 'failed')?.id;
}

export const deletionOf = ({ id, uuid, record }: SnapshotResource): WorkflowSpec<Deletion> => ({
  state: { id, uuid },
  resource: id,
  queue: record.pendingIn ?? id,
});

export const deleteSnapshot = defineAction('DeleteSnapshot', {
  commands: ['deleteSnapshot'],
  accepts: ['SnapshotId'],
  async run({ SnapshotId }, ctx) {
    const snapshot = await find(ctx, snapshots, SnapshotId);
    const imageId = await imageUsing(ctx, snapshot.id);
    if (imageId)
      throw new Ec2Error('InvalidSnapshot.InUse', `The snapshot ${snapshot.id} is currently in use by ${imageId}`);
    // A pending snapshot is hidden now, and deleted once it has been taken.
    if (snapshot.view.State === 'pending') await ctx.workflows.begin(snapshotDeletion, deletionOf(snapshot));
    else await ctx.workflows.run(snapshotDeletion, deletionOf(snapshot));
    return {};
  },
});
