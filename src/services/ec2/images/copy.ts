import type { Image } from '@aws-sdk/client-ec2';
import { mergeMappings, type Disk } from '../../../../mappings/block-devices.ts';
import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { randomId } from '../../../../mappings/ids.ts';
import { guestParams } from '../../../../mappings/image-sources.ts';
import { heritageOf, snapshotIdsOf } from '../../../../mappings/images.ts';
import { ROOT_DEVICE_NAME } from '../../../../mappings/volumes.ts';
import {
  findCompleted,
  imageMaking,
  images,
  makingOf,
  recordImage,
  snapshots,
  unavailable,
  withNewName,
  withSnapshot,
} from '../../../domain/storage/index.ts';
import { defineAction } from '../../../engine/action.ts';
import { find } from '../../../engine/resource.ts';
import { fromEc2Tags, overlay } from '../../../engine/tags/stored.ts';
import { checkTagCount, tagsFor } from '../../../engine/tags/validate.ts';
import { beginCopy, checkRegion } from '../snapshots/copy.ts';

export const copyImage = defineAction('CopyImage', {
  commands: ['createTemplate', 'createVolume', 'createSnapshot', 'deleteVolume', 'updateTemplate'],
  accepts: ['SourceImageId', 'SourceRegion', 'Name', 'Description', 'CopyImageTags'],
  tags: ['image', 'snapshot'],
  limits:
    "Within the region only, and only the caller's images that have a root snapshot, " +
    'since CloudStack cannot duplicate a template.',
  run: ({ SourceImageId, SourceRegion, Name, Description, CopyImageTags, TagSpecifications = [] }, ctx) =>
    withNewName(ctx, { Name, Description }, async () => {
      checkRegion(ctx, 'SourceRegion', SourceRegion);
      const source = await find(ctx, images, SourceImageId);
      const { BlockDeviceMappings = [], RootDeviceName = ROOT_DEVICE_NAME, State } = source.view;
      const [template] = source.rows;
      if (!template || State !== 'available') throw unavailable(source);
      const { root, data } = mergeMappings(BlockDeviceMappings, [], RootDeviceName);
      if (source.borrowed || !root.SnapshotId) {
        const wayOut = 'Launch an instance from it, and use CreateImage.';
        throw new Ec2Error('InvalidRequest', `You have no snapshot of the storage of ${source.id}. ${wayOut}`);
      }
      const specified = { changes: fromEc2Tags(tagsFor(TagSpecifications, 'image')) };
      const tags = overlay(CopyImageTags ? (source.tags ?? []) : [], specified).map(({ key, value }) => ({
        key,
        value,
      }));
      checkTagCount(tags.map(({ key }) => key));

      const id = randomId('ami');
      async function copyDisk(disk: Disk): Promise<Disk> {
        if (!disk.Ebs.SnapshotId) return disk;
        const original = await findCompleted(ctx, disk.Ebs.SnapshotId);
        const copyId = await beginCopy(ctx, original, `Copied for ${id} from ${source.id} for ${original.id}`);
        await ctx.tags.onCreate(snapshots, { id: copyId });
        return withSnapshot(disk, copyId);
      }
      const disks = [];
      for (const disk of [{ DeviceName: RootDeviceName, Ebs: root }, ...data]) disks.push(await copyDisk(disk));
      const given: Image = {
        ...{ ...heritageOf(source.view), Name, Description, RootDeviceName },
        BlockDeviceMappings: disks,
        SourceImageId: source.id,
        SourceImageRegion: ctx.settings.region,
      };
      const state = makingOf(id, given, guestParams(template), snapshotIdsOf(given));
      await ctx.workflows.begin(imageMaking, { state, resource: id });
      await recordImage(ctx, { id, given });
      await ctx.tags.change(images, { id }, tags);
      return { ImageId: id };
    }),
});
