import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { loadSnapshotUsers, snapshots, startSnapshotDeletion } from '../../../domain/storage/index.ts';
import { defineAction } from '../../../engine/action.ts';
import { find } from '../../../engine/resource.ts';

export const deleteSnapshot = defineAction('DeleteSnapshot', {
  commands: ['deleteSnapshot'],
  accepts: ['SnapshotId'],
  async run({ SnapshotId }, ctx) {
    const snapshot = await find(ctx, snapshots, SnapshotId);
    const userOf = await loadSnapshotUsers(ctx, [snapshot.id]);
    return ctx.commit(async (tx) => {
      const imageId = await userOf(tx, snapshot.id);
      if (imageId)
        throw new Ec2Error('InvalidSnapshot.InUse', `The snapshot ${snapshot.id} is currently in use by ${imageId}`);
      await startSnapshotDeletion(tx, snapshot);
      return {};
    });
  },
});
