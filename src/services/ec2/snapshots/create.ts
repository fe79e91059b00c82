import { invalidCombination, invalidValue, required } from '../../../../mappings/errors/ec2-error.ts';
import { checkDescription } from '../../../../mappings/snapshots.ts';
import { isReservedKey } from '../../../../mappings/tags.ts';
import { findSteadyInstance, volumesOf } from '../../../domain/compute/index.ts';
import {
  changeVolume,
  checkMaySnapshot,
  queueOf,
  snapshots,
  startSnapshots,
  toSnapshot,
  volumes,
} from '../../../domain/storage/index.ts';
import { defineAction } from '../../../engine/action.ts';
import { canonicalId } from '../../../engine/resource.ts';
import { fromEc2Tags, overlay, toEc2Tags } from '../../../engine/tags/stored.ts';
import { checkTagCount, tagsFor } from '../../../engine/tags/validate.ts';

export const createSnapshot = defineAction('CreateSnapshot', {
  commands: ['createSnapshot'],
  accepts: ['VolumeId', 'Description'],
  only: { Location: ['regional'] },
  tags: ['snapshot'],
  limits: 'The snapshot of a volume that was never attached is only a record, and restores as a blank volume.',
  run: ({ VolumeId, Description }, ctx) =>
    changeVolume(ctx, VolumeId, async (volume) => {
      const description = checkDescription(Description);
      await checkMaySnapshot(ctx, [volume]);
      return async (tx) => {
        const { queue } = await queueOf(tx, volume);
        const [started] = startSnapshots(tx, [volume], { queue, description });
        const { id, view } = toSnapshot(ctx, required(started, 'VolumeId').record);
        return { ...view, Tags: await tx.tags.onCreate(snapshots, { id }) };
      };
    }),
});

export const createSnapshots = defineAction('CreateSnapshots', {
  commands: ['createSnapshot'],
  accepts: ['InstanceSpecification', 'Description'],
  only: { Location: ['regional'], CopyTagsFromSource: ['volume'] },
  tags: ['snapshot'],
  limits: 'The volumes are taken one after another, so they match each other only if the instance is stopped.',
  async run({ InstanceSpecification, Description, CopyTagsFromSource, TagSpecifications = [] }, ctx) {
    const { InstanceId, ExcludeBootVolume, ExcludeDataVolumeIds = [] } = InstanceSpecification;
    const description = checkDescription(Description);
    const instance = await findSteadyInstance(ctx, required(InstanceId, 'InstanceSpecification.InstanceId'));
    const attached = await volumesOf(ctx, instance);
    const rootId = attached.find(({ row }) => row?.type === 'ROOT')?.id;
    const excluded = ExcludeDataVolumeIds.map((id) => canonicalId(volumes, id));
    if (rootId !== undefined && excluded.includes(rootId)) {
      throw invalidValue('ExcludeDataVolumeIds', rootId, 'Use ExcludeBootVolume for the root volume.');
    }
    const sources = attached.filter(({ id }) => (id === rootId ? !ExcludeBootVolume : !excluded.includes(id)));
    if (sources.length === 0) throw invalidCombination('Every volume of the instance is excluded.');
    await checkMaySnapshot(ctx, sources);
    const given = { changes: fromEc2Tags(tagsFor(TagSpecifications, 'snapshot')) };
    return ctx.commit(async (tx) => {
      const Snapshots = [];
      for (const { volume, record } of startSnapshots(tx, sources, { queue: instance.id, description })) {
        const copied = CopyTagsFromSource ? (volume.tags ?? []).filter(({ key }) => !isReservedKey(key)) : [];
        const tags = overlay(copied, given);
        checkTagCount(tags.map(({ key }) => key));
        await tx.tags.change(snapshots, record, tags);
        Snapshots.push({ ...toSnapshot(ctx, record).view, Tags: toEc2Tags(tags) });
      }
      return { Snapshots };
    });
  },
});
