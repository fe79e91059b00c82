import type { VolumeModification } from '@aws-sdk/client-ec2';
import { Ec2Error, invalidCombination, invalidValue } from '../../../../mappings/errors/ec2-error.ts';
import {
  chooseOffering,
  offeringNamedFor,
  offeringParams,
  performanceOf,
  refuseProvisioned,
  type Performance,
} from '../../../../mappings/volume-types.ts';
import { modificationFilters, toGib } from '../../../../mappings/volumes.ts';
import type { CloudVolume } from '../../../cloudstack/commands/storage.ts';
import {
  checkCustomSize,
  ensureOffering,
  ensureSize,
  listOfferings,
  performanceIn,
  queueOf,
  updateVolume,
  usableRow,
  VOLUME_OPERATIONS,
  volumes,
  withVolume,
  type OfferingParams,
  type VolumeWork,
} from '../../../domain/storage/index.ts';
import { defineAction } from '../../../engine/action.ts';
import type { Context } from '../../../engine/context.ts';
import { describeItems, LISTING } from '../../../engine/describe.ts';
import { findAll, load, type Resource } from '../../../engine/resource.ts';
import type { Workflow } from '../../../engine/workers.ts';

interface Change extends VolumeWork {
  uuid: string;
  shows: { gib: number; performance: Performance };
  offering: OfferingParams | undefined;
  modification: VolumeModification;
  previous: VolumeModification | undefined;
}

export const volumeModification: Workflow<Change> = {
  name: VOLUME_OPERATIONS.modify,
  async finish({ state: { uuid, shows, offering, modification } }, ctx) {
    if (offering) await ensureOffering(ctx, uuid, offering);
    await ensureSize(ctx, uuid, shows.gib);
    await updateVolume(ctx, uuid, {
      performance: shows.performance,
      modification: { ...modification, ModificationState: 'completed', Progress: 100, EndTime: new Date() },
    });
  },
  undo: ({ state: { uuid, modification, previous } }, ctx, failure) =>
    updateVolume(ctx, uuid, {
      modification: failure
        ? { ...modification, ModificationState: 'failed', StatusMessage: failure.message, EndTime: new Date() }
        : previous,
    }),
};

/** A root disk leaves the storage of its service offering only for an offering that stands for its new type. */
async function offeringFor(
  ctx: Context,
  row: CloudVolume,
  wanted: Performance & { gib: number; encrypted: boolean },
): Promise<OfferingParams | undefined> {
  const offerings = await listOfferings(ctx, row.zoneid);
  const table = ctx.settings.volumeTypes;
  if (row.type === 'ROOT' && !offeringNamedFor(wanted.VolumeType, offerings, table)) {
    refuseProvisioned(wanted);
    return undefined;
  }
  const offering = chooseOffering(wanted, offerings, table);
  if (offering.iscustomized) await checkCustomSize(ctx, wanted.gib);
  else if (offering.id !== row.diskofferingid && offering.disksize < toGib(row.size)) {
    throw invalidValue('VolumeType', wanted.VolumeType, 'Its disk offering is smaller than the volume.');
  }
  return offeringParams(offering, wanted.gib, wanted.Iops);
}

export const modifyVolume = defineAction('ModifyVolume', {
  commands: ['resizeVolume', 'changeOfferingForVolume', 'listDiskOfferings'],
  accepts: ['VolumeId', 'Size', 'VolumeType', 'Iops', 'Throughput'],
  limits: '`Iops` and `Throughput` are limited as in CreateVolume.',
  run: ({ VolumeId, Size, ...asked }, ctx) =>
    withVolume(ctx, VolumeId, async (volume) => {
      const { id, uuid, view, record } = volume;
      const row = usableRow(volume);
      if ([Size, asked.VolumeType, asked.Iops, asked.Throughput].every((value) => value === undefined)) {
        throw invalidCombination('Give at least one of Size, VolumeType, Iops and Throughput.');
      }
      if (record?.modification?.ModificationState === 'modifying') {
        throw new Ec2Error('IncorrectModificationState', `Volume ${id} cannot be modified while it is being modified.`);
      }
      const [now, size] = [performanceIn(view), toGib(row.size)];
      const gib = Size ?? size;
      if (gib < size) throw invalidValue('Size', gib, 'New size cannot be smaller than existing size.');
      const performance = performanceOf(asked, gib, now);
      const isSameKind = performance.VolumeType === now.VolumeType && performance.Iops === now.Iops;
      const wanted = { ...performance, gib, encrypted: view.Encrypted ?? false };
      const offering = isSameKind ? undefined : await offeringFor(ctx, row, wanted);
      const modification: VolumeModification = {
        VolumeId: id,
        ModificationState: 'modifying',
        Progress: 0,
        StartTime: new Date(),
        OriginalSize: size,
        OriginalVolumeType: now.VolumeType,
        OriginalIops: now.Iops,
        OriginalThroughput: now.Throughput,
        OriginalMultiAttachEnabled: false,
        TargetSize: gib,
        TargetVolumeType: performance.VolumeType,
        TargetIops: performance.Iops,
        TargetThroughput: performance.Throughput,
        TargetMultiAttachEnabled: false,
      };
      const state = { uuid, shows: { gib, performance }, offering, modification, previous: record?.modification };
      await ctx.workflows.begin(volumeModification, {
        state,
        resource: id,
        queue: (await queueOf(ctx, volume)).queue,
      });
      await updateVolume(ctx, uuid, { modification });
      return { VolumeModification: modification };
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
