import { storageDifferences } from '../../../../mappings/differences/storage.ts';
import { invalidCombination, required } from '../../../../mappings/errors/ec2-error.ts';
import { commitNewVolume, planVolume, volumes } from '../../../domain/storage/index.ts';
import { defineAction } from '../../../engine/action.ts';
import { load } from '../../../engine/resource.ts';

export const createVolume = defineAction('CreateVolume', {
  commands: ['createVolume', 'listDiskOfferings', 'changeOfferingForVolume', 'resizeVolume'],
  accepts: [
    'AvailabilityZone',
    'AvailabilityZoneId',
    'Size',
    'SnapshotId',
    'VolumeType',
    'Iops',
    'Throughput',
    'Encrypted',
  ],
  refused: { KmsKeyId: storageDifferences.kmsKey, MultiAttachEnabled: storageDifferences.multiAttach },
  tags: ['volume'],
  limits: 'The disk offering decides performance. `Encrypted` needs an offering that encrypts.',
  async run(input, ctx) {
    const { AvailabilityZone, AvailabilityZoneId, Size } = input;
    if (AvailabilityZone && AvailabilityZoneId)
      throw invalidCombination('Give AvailabilityZone or AvailabilityZoneId.');
    const zone = (await ctx.zones()).named(required(AvailabilityZone || AvailabilityZoneId, 'AvailabilityZone'));
    return commitNewVolume(ctx, await planVolume(ctx, { ...input, VolumeSize: Size }, zone));
  },
  async replay(first, ctx) {
    const [volume] = await load(ctx, volumes, { ids: [first.VolumeId ?? ''] });
    return volume?.view ?? { ...first, State: 'deleted' as const };
  },
});
