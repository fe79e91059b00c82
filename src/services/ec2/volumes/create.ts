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
  tags: ['volume'],
  limits:
    "The disk offering decides performance. Beyond gp3's defaults, `Iops` needs one that takes custom IOPS, and " +
    '`Throughput` is refused. `Encrypted` needs an offering that encrypts. No KMS keys and no Multi-Attach.',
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
