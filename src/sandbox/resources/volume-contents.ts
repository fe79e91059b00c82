import type { Call } from '../api/call.ts';
import { invalid, printed, UncaughtError } from '../api/errors.ts';
import type { Snapshot } from '../model/history.ts';
import type { Volume } from '../model/machines.ts';
import { isEncrypted } from './hypervisors.ts';
import { diskSizeOf } from './sizing.ts';

type Contents = Pick<Volume, 'size' | 'offering' | 'zone' | 'template'>;

export function blankContents(call: Call): Contents {
  const offering = call.optionalRow(call.cloud.diskOfferings, 'diskofferingid');
  if (!offering) throw invalid('At least one of disk Offering ID or snapshot ID must be passed whilst creating volume');
  const size = diskSizeOf(call.cloud, offering, call.integer('size'));
  const zone = call.optionalRow(call.cloud.zones, 'zoneid');
  if (!zone) throw invalid('Unable to find zone by id null');
  return { offering, size, zone };
}

/** `size` counts only beside an offering, which only the snapshot of a root disk allows. */
export function restoredContents(call: Call, snapshot: Snapshot): Contents {
  const { volume } = call.checkAccess(snapshot);
  if (snapshot.state !== 'BackedUp') {
    throw invalid(
      `Snapshot ${printed('Snapshot', snapshot)} is not in BackedUp state yet and can't be used for volume creation`,
    );
  }
  if (isEncrypted(volume)) throw new UncaughtError('Cannot create new volumes from encrypted volume snapshots');
  const offering = call.optionalRow(call.cloud.diskOfferings, 'diskofferingid');
  if (offering && volume.type !== 'ROOT') {
    throw invalid(
      'Disk Offering ID cannot be passed whilst creating volume from snapshot other than ROOT disk snapshots',
    );
  }
  return {
    template: volume.template,
    offering: offering ?? volume.offering,
    size: offering ? diskSizeOf(call.cloud, offering, call.integer('size')) : snapshot.size,
    zone: call.optionalRow(call.cloud.zones, 'zoneid') ?? volume.zone,
  };
}
