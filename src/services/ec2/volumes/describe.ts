import type { VolumeStatusItem } from '@aws-sdk/client-ec2';
import { invalidValue } from '../../../../mappings/errors/ec2-error.ts';
import { derivedId } from '../../../../mappings/ids.ts';
import { volumeStatusFilters } from '../../../../mappings/volumes.ts';
import { volumes, type VolumeResource } from '../../../domain/storage/index.ts';
import { defineAction } from '../../../engine/action.ts';
import { describe, describeItems, LISTING } from '../../../engine/describe.ts';
import { find, findAll, load } from '../../../engine/resource.ts';

export const describeVolumes = defineAction('DescribeVolumes', {
  commands: ['listVolumes'],
  // No volume is managed by a service, so there are none to include.
  accepts: [...LISTING, 'VolumeIds', 'IncludeManagedResources'],
  async run(input, ctx) {
    const selection = { ids: input.VolumeIds, idsExcludePaging: 'VolumeIds' };
    const { views, NextToken } = await describe(ctx, volumes, input, selection);
    return { Volumes: views, NextToken };
  },
});

function toStatus({ id, view, record }: VolumeResource): VolumeStatusItem {
  const isImpaired = view.State === 'error';
  const soundStatus = view.State === 'creating' ? 'insufficient-data' : 'ok';
  const failures = record?.setback ? [record.setback] : [];
  return {
    VolumeId: id,
    AvailabilityZone: view.AvailabilityZone,
    AvailabilityZoneId: view.AvailabilityZoneId,
    VolumeStatus: {
      Status: isImpaired ? 'impaired' : soundStatus,
      Details: [
        { Name: 'io-enabled', Status: isImpaired ? 'failed' : 'passed' },
        { Name: 'io-performance', Status: 'not-applicable' },
      ],
    },
    Actions: [],
    Events: failures.map(({ message, at }) => ({
      EventId: derivedId('evol', id, at),
      EventType: 'request-failed',
      Description: message,
      NotBefore: new Date(at),
    })),
  };
}

export const describeVolumeStatus = defineAction('DescribeVolumeStatus', {
  commands: ['listVolumes'],
  accepts: [...LISTING, 'VolumeIds', 'IncludeManagedResources'],
  limits: "The status follows the volume's state. A change that failed after it was acknowledged shows as an event.",
  async run(input, ctx) {
    const { VolumeIds = [] } = input;
    const items = async () => {
      const found = await (VolumeIds.length > 0 ? findAll(ctx, volumes, VolumeIds) : load(ctx, volumes));
      return found.map((volume) => ({ id: volume.id, view: toStatus(volume) }));
    };
    const page = await describeItems(ctx, { name: 'volume-status', filters: volumeStatusFilters, items }, input);
    return { VolumeStatuses: page.views, NextToken: page.NextToken };
  },
});

export const describeVolumeAttribute = defineAction('DescribeVolumeAttribute', {
  commands: ['listVolumes'],
  accepts: ['VolumeId', 'Attribute'],
  standIn: 'fixed',
  limits: 'CloudStack never suspends I/O, so `autoEnableIO` is true. There are no product codes.',
  async run({ VolumeId, Attribute }, ctx) {
    const { id } = await find(ctx, volumes, VolumeId);
    const name: string = Attribute;
    if (name === 'autoEnableIO') return { VolumeId: id, AutoEnableIO: { Value: true } };
    if (name === 'productCodes') return { VolumeId: id, ProductCodes: [] };
    throw invalidValue('Attribute', name, 'Use autoEnableIO or productCodes.');
  },
});
