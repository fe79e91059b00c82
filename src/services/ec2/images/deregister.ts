import type { DeleteSnapshotReturnCode } from '@aws-sdk/client-ec2';
import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { protectionOf } from '../../../../mappings/image-lifecycle.ts';
import { snapshotIdsOf } from '../../../../mappings/images.ts';
import { retireImageId } from '../../../domain/catalog/index.ts';
import {
  findOwnImage,
  imageDeregistration,
  imageRecords,
  loadSnapshotUsers,
  snapshots,
} from '../../../domain/storage/index.ts';
import { defineAction } from '../../../engine/action.ts';
import { load } from '../../../engine/resource.ts';

export const deregisterImage = defineAction('DeregisterImage', {
  commands: ['deleteTemplate', 'deleteSnapshot'],
  accepts: ['ImageId', 'DeleteAssociatedSnapshots'],
  async run({ ImageId, DeleteAssociatedSnapshots }, ctx) {
    const { id, uuid, view } = await findOwnImage(ctx, ImageId);
    const associated = await load(ctx, snapshots, { ids: DeleteAssociatedSnapshots ? snapshotIdsOf(view) : [] });
    const userOf = await loadSnapshotUsers(ctx, snapshotIdsOf(view));
    return ctx.commit(async (tx) => {
      const record = await tx.records.get(imageRecords, id);
      const protection = protectionOf(record?.given ?? {});
      if (protection !== 'disabled') {
        const message = `${id} can't be deregistered because deregistration protection is ${protection}.`;
        throw new Ec2Error('OperationNotPermitted', message);
      }
      const results: DeleteSnapshotReturnCode[] = [];
      const doomed = [];
      for (const { id: SnapshotId, uuid: snapshotUuid } of associated) {
        const isNeeded = (await userOf(tx, SnapshotId, id)) !== undefined;
        if (!isNeeded) doomed.push({ id: SnapshotId, uuid: snapshotUuid });
        results.push({ SnapshotId, ReturnCode: isNeeded ? 'skipped' : 'success' });
      }
      retireImageId(tx, id);
      // A pending image is hidden at once, and deleted when it has been made.
      const isAwaited = !record?.isPending;
      tx.workflows.start(imageDeregistration, { state: { id, uuid, snapshots: doomed }, resource: id, isAwaited });
      return { Return: true, DeleteSnapshotResults: DeleteAssociatedSnapshots ? results : undefined };
    });
  },
});
