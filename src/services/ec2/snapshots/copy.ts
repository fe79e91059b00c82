import { storageDifferences } from '../../../../mappings/differences/storage.ts';
import { checkDescription } from '../../../../mappings/snapshots.ts';
import { checkRegion, findCompleted, planSnapshotCopy } from '../../../domain/storage/index.ts';
import { defineAction } from '../../../engine/action.ts';

export const copySnapshot = defineAction('CopySnapshot', {
  commands: ['createSnapshot', 'createVolume', 'deleteVolume'],
  // The SDKs add a presigned URL by themselves. It only authorises a copy from another region.
  accepts: ['SourceSnapshotId', 'SourceRegion', 'DestinationRegion', 'PresignedUrl', 'Description'],
  refused: { Encrypted: storageDifferences.encryptedRestore, KmsKeyId: storageDifferences.kmsKey },
  tags: ['snapshot'],
  limits: 'Within the region only. The copy passes through a temporary volume, which needs quota.',
  async run({ SourceSnapshotId, SourceRegion, DestinationRegion, Description }, ctx) {
    checkRegion(ctx, 'SourceRegion', SourceRegion);
    checkRegion(ctx, 'DestinationRegion', DestinationRegion);
    const description = checkDescription(Description);
    return ctx.commit(await planSnapshotCopy(ctx, await findCompleted(ctx, SourceSnapshotId), description));
  },
});
