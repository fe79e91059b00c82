import type { VolumeModification } from '@aws-sdk/client-ec2';
import { storageDifferences } from '../../../../mappings/differences/storage.ts';
import { Ec2Error, invalidCombination } from '../../../../mappings/errors/ec2-error.ts';
import { modificationFilters } from '../../../../mappings/volumes.ts';
import { changeVolume, planModification, volumes } from '../../../domain/storage/index.ts';
import { defineAction } from '../../../engine/action.ts';
import type { Context } from '../../../engine/context.ts';
import { describeItems, LISTING } from '../../../engine/describe.ts';
import { findAll, load, type Resource } from '../../../engine/resource.ts';

export const modifyVolume = defineAction('ModifyVolume', {
  commands: ['resizeVolume', 'changeOfferingForVolume', 'listDiskOfferings'],
  accepts: ['VolumeId', 'Size', 'VolumeType', 'Iops', 'Throughput'],
  refused: { MultiAttachEnabled: storageDifferences.multiAttach },
  limits: 'The disk offering decides performance. Some hypervisors grow a volume only while its instance is stopped.',
  run: ({ VolumeId, ...asked }, ctx) =>
    changeVolume(ctx, VolumeId, async (volume) => {
      if ([asked.Size, asked.VolumeType, asked.Iops, asked.Throughput].every((value) => value === undefined)) {
        throw invalidCombination('Give at least one of Size, VolumeType, Iops and Throughput.');
      }
      const modify = await planModification(ctx, volume, asked);
      return async (tx) => ({ VolumeModification: await modify(tx) });
    }),
});

async function listModifications(ctx: Context, ids: string[]): Promise<Resource<VolumeModification>[]> {
  const found = await (ids.length > 0 ? findAll(ctx, volumes, ids) : load(ctx, volumes));
  const unmodified = ids.length > 0 && found.find(({ record }) => !record?.modification);
  if (unmodified) {
    throw new Ec2Error(
      'InvalidVolumeModification.NotFound',
      `Modification for volume '${unmodified.id}' does not exist.`,
    );
  }
  return found.flatMap(({ id, record }) => (record?.modification ? { id, view: record.modification } : []));
}

export const describeVolumesModifications = defineAction('DescribeVolumesModifications', {
  commands: ['listVolumes'],
  accepts: [...LISTING, 'VolumeIds'],
  limits: 'Changes that were made in CloudStack directly are not listed.',
  async run({ VolumeIds = [], ...input }, ctx) {
    const items = () => listModifications(ctx, VolumeIds);
    const page = await describeItems(ctx, { name: 'volume-modifications', filters: modificationFilters, items }, input);
    return { VolumesModifications: page.views, NextToken: page.NextToken };
  },
});
