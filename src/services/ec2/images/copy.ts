import type { Image } from '@aws-sdk/client-ec2';
import { mergeMappings, type Disk } from '../../../../mappings/block-devices.ts';
import { whyRefused } from '../../../../mappings/differences/difference.ts';
import { storageDifferences } from '../../../../mappings/differences/storage.ts';
import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { randomId } from '../../../../mappings/ids.ts';
import { guestParams } from '../../../../mappings/image-sources.ts';
import { inheritedFields, snapshotIdsOf } from '../../../../mappings/images.ts';
import { isReservedKey } from '../../../../mappings/tags.ts';
import { ROOT_DEVICE_NAME } from '../../../../mappings/volumes.ts';
import {
  checkImageCopy,
  checkRegion,
  findCompleted,
  forCopy,
  images,
  planSnapshotCopy,
  startImage,
  unavailable,
  withSnapshot,
} from '../../../domain/storage/index.ts';
import { defineAction } from '../../../engine/action.ts';
import type { Context } from '../../../engine/context.ts';
import { find } from '../../../engine/resource.ts';
import { fromEc2Tags, overlay } from '../../../engine/tags/stored.ts';
import { checkTagCount, tagsFor } from '../../../engine/tags/validate.ts';
import type { Change } from '../../../engine/transaction.ts';

/** The change gives the disk as the new image has it. */
async function planDiskCopy(ctx: Context, disk: Disk, description: string): Promise<Change<Disk>> {
  if (!disk.Ebs.SnapshotId) return () => disk;
  const original = await findCompleted(ctx, disk.Ebs.SnapshotId);
  const copy = await planSnapshotCopy(ctx, original, `${description} for ${original.id}`);
  return async (tx) => withSnapshot(disk, (await copy(tx)).SnapshotId);
}

export const copyImage = defineAction('CopyImage', {
  commands: ['createTemplate', 'createVolume', 'createSnapshot', 'deleteVolume', 'updateTemplate'],
  accepts: ['SourceImageId', 'SourceRegion', 'Name', 'Description', 'CopyImageTags'],
  refused: { Encrypted: storageDifferences.encryptedRestore, KmsKeyId: storageDifferences.kmsKey },
  tags: ['image', 'snapshot'],
  limits:
    "Within the region only, and only the caller's images that have a root snapshot, " +
    'since CloudStack cannot duplicate a template.',
  async run({ SourceImageId, SourceRegion, Name, Description, CopyImageTags, TagSpecifications = [] }, ctx) {
    const namesakes = await checkImageCopy(ctx, { Name, Description });
    checkRegion(ctx, 'SourceRegion', SourceRegion);
    const source = await find(ctx, images, SourceImageId);
    const { BlockDeviceMappings = [], RootDeviceName = ROOT_DEVICE_NAME, State } = source.view;
    if (State !== 'available') throw unavailable(source);
    const { root, data, instanceStores } = mergeMappings(BlockDeviceMappings, [], RootDeviceName);
    if (source.borrowed || !root.SnapshotId) {
      throw new Ec2Error('InvalidRequest', whyRefused(storageDifferences.foreignImageCopy));
    }
    const specified = { changes: fromEc2Tags(tagsFor(TagSpecifications, 'image')) };
    const copied = CopyImageTags ? (source.tags ?? []).filter(({ key }) => !isReservedKey(key)) : [];
    const tags = overlay(copied, specified).map(({ key, value }) => ({ key, value }));
    checkTagCount(tags.map(({ key }) => key));

    const id = randomId('ami');
    const originals = [{ DeviceName: RootDeviceName, Ebs: root }, ...data];
    const copies = await Promise.all(
      originals.map((disk) => planDiskCopy(ctx, disk, `Copied for ${id} from ${source.id}`)),
    );
    const [template] = source.rows;
    const guest = template ? await forCopy(ctx, guestParams(template)) : {};
    return ctx.commit(async (tx) => {
      const disks = [];
      for (const copy of copies) disks.push(await copy(tx));
      const given: Image = {
        ...inheritedFields(source.view),
        Name,
        Description,
        RootDeviceName,
        BlockDeviceMappings: [...disks, ...instanceStores],
        SourceImageId: source.id,
        SourceImageRegion: ctx.settings.region,
      };
      await startImage(tx, id, given, guest, snapshotIdsOf(given), namesakes);
      await tx.tags.change(images, { id }, tags);
      return { ImageId: id };
    });
  },
});
