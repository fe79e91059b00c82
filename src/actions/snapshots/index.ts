import { combine } from '../../engine/action.ts';
import { anyKind } from '../../engine/resource.ts';
import { copySnapshot, snapshotCopying } from './copy.ts';
import { createSnapshot, createSnapshots } from './create.ts';
import { deleteSnapshot, snapshotDeletion } from './delete.ts';
import { describeSnapshotAttribute, describeSnapshots } from './describe.ts';
import { snapshots } from './kind.ts';
import { snapshotTaking } from './take.ts';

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
  operations: [snapshotTaking, snapshotCopying, snapshotDeletion],
});
