import { snapshotCopying, snapshotDeletion, snapshots, snapshotTaking } from '../../../domain/storage/index.ts';
import { combine } from '../../../engine/action.ts';
import { anyKind } from '../../../engine/resource.ts';
import { copySnapshot } from './copy.ts';
import { createSnapshot, createSnapshots } from './create.ts';
import { deleteSnapshot } from './delete.ts';
import { describeSnapshotAttribute, describeSnapshots } from './describe.ts';

export const snapshotCatalogue = combine({
  actions: [
    createSnapshot,
    createSnapshots,
    copySnapshot,
    describeSnapshots,
    describeSnapshotAttribute,
    deleteSnapshot,
  ],
  kinds: [anyKind(snapshots)],
  workflows: [snapshotTaking, snapshotCopying, snapshotDeletion],
});
