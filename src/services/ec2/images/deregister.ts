import type { DeleteSnapshotReturnCode } from '@aws-sdk/client-ec2';
import { snapshotIdsOf } from '../../../../mappings/images.ts';
import { isRefusal } from '../../../cloudstack/error.ts';
import { retireImageId } from '../../../domain/catalog/index.ts';
import {
  DEREGISTER_IMAGE,
  forgetImage,
  imageRecords,
  listTemplatesById,
  snapshots,
  updateImage,
  withOwnImage,
} from '../../../domain/storage/index.ts';
import { defineAction } from '../../../engine/action.ts';
import type { Context } from '../../../engine/context.ts';
import { load } from '../../../engine/resource.ts';
import type { Run } from '../../../engine/work.ts';
import type { Workflow } from '../../../engine/workers.ts';
import { deletionOf, imageUsing, snapshotDeletion } from '../snapshots/delete.ts';

interface Deregistration {
  id: string;
  uuid: string | undefined;
  hasInstances?: boolean;
}

/** CloudStack has to be forced where EC2 never objects, and its refusal tells that there are instances. */
async function deleteTemplate(op: Run<Deregistration>, ctx: Context, id: string): Promise<void> {
  try {
    await ctx.cloud.call('deleteTemplate', { id });
  } catch (error) {
    if (!isRefusal(error, /using it|in use/i)) throw error;
    await op.save({ hasInstances: true });
    await ctx.cloud.call('deleteTemplate', { id, forced: true });
  }
}

export const imageDeregistration: Workflow<Deregistration> = {
  name: DEREGISTER_IMAGE,
  async finish(op, ctx) {
    const { id } = op.state;
    // An image that was pending has got its template since.
    const uuid = op.state.uuid ?? (await ctx.records.get(imageRecords, id))?.uuid;
    if (uuid !== undefined && (await listTemplatesById(ctx, [uuid])).length > 0) await deleteTemplate(op, ctx, uuid);
    if (!op.state.hasInstances) return forgetImage(ctx, id);
    // The id stays, since those instances go on reporting it.
    await updateImage(ctx, id, { given: {} });
    await ctx.tags.forget(id);
  },
};

async function deleteSnapshots(ctx: Context, ids: string[]): Promise<DeleteSnapshotReturnCode[]> {
  const results: DeleteSnapshotReturnCode[] = [];
  for (const snapshot of await load(ctx, snapshots, { ids })) {
    const isNeeded = (await imageUsing(ctx, snapshot.id)) !== undefined;
    if (!isNeeded) await ctx.workflows.begin(snapshotDeletion, deletionOf(snapshot));
    results.push({ SnapshotId: snapshot.id, ReturnCode: isNeeded ? 'skipped' : 'success' });
  }
  return results;
}

export const deregisterImage = defineAction('DeregisterImage', {
  commands: ['deleteTemplate', 'deleteSnapshot'],
  accepts: ['ImageId', 'DeleteAssociatedSnapshots'],
  run: ({ ImageId, DeleteAssociatedSnapshots }, ctx) =>
    withOwnImage(ctx, ImageId, async ({ id, uuid, view, record }) => {
      await ctx.transact((tx) => {
        retireImageId(tx, id);
      });
      const spec = { state: { id, uuid }, resource: id };
      // A pending image is hidden now, and deleted once it has been made.
      if (record?.isPending) await ctx.workflows.begin(imageDeregistration, spec);
      else await ctx.workflows.run(imageDeregistration, spec);
      if (!DeleteAssociatedSnapshots) return { Return: true };
      return { Return: true, DeleteSnapshotResults: await deleteSnapshots(ctx, snapshotIdsOf(view)) };
    }),
});
