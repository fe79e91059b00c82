import type { Call, Commands } from '../api/call.ts';
import { ApiError, invalid } from '../api/errors.ts';
import type { DiskOffering } from '../model/catalog.ts';
import type { Volume } from '../model/machines.ts';
import { GIB, type Fields } from '../model/rows.ts';
import { checkHypervisorResizes, isEncrypted } from './hypervisors.ts';
import { checkQuota } from './quotas.ts';
import { diskSizeOf } from './sizing.ts';
import { snapshotsOfVm } from './vm-snapshots.ts';
import { volumeJob } from './volumes.ts';

/** Without a new offering, even the volume of a fixed one may take any size. */
function newSize(call: Call, volume: Volume, offering?: DiskOffering): number {
  const gib = call.integer('size');
  if (volume.state !== 'Ready' && volume.state !== 'Allocated') {
    throw invalid(
      `Volume should be in ready or allocated state before attempting a resize. Volume ${volume.id} is in state ${volume.state}.`,
    );
  }
  if (volume.type === 'ROOT' && volume.attachment?.vm.offering.rootGib) {
    throw invalid(
      'Failed to resize Root volume. The service offering of this Volume has been configured with a root disk size',
    );
  }
  if (offering && isEncrypted({ offering }) !== isEncrypted(volume)) {
    throw invalid(
      `Current disk offering's encryption(${String(isEncrypted(volume))}) does not match target disk offering's encryption(${String(isEncrypted({ offering }))})`,
    );
  }
  const size = offering ? diskSizeOf(call.cloud, offering, gib) : gib === undefined ? volume.size : gib * GIB;
  checkHypervisorResizes(call.cloud, volume, size);
  if (volume.attachment && snapshotsOfVm(call.cloud, volume.attachment.vm).some(({ withMemory }) => withMemory)) {
    throw invalid('The volume is attached to a VM with memory&disk VM snapshots; therefore, it cannot be resized.');
  }
  if (size < volume.size && !call.flag('shrinkok')) {
    throw invalid(
      `Going from existing size of ${volume.size} to size of ${size} would shrink the volume.Need to sign off by supplying the shrinkok parameter with value of true.`,
    );
  }
  return size;
}

function resize(call: Call, offering: DiskOffering | undefined, badValueCode: number): Fields {
  const volume = call.checkAccess(call.row(call.cloud.volumes));
  if (volume.removed) throw invalid(`Unable to find volume by id=${volume.serial}`);
  let size = volume.size;
  return volumeJob(call, volume, {
    begin() {
      try {
        size = newSize(call, volume, offering);
      } catch (error) {
        throw error instanceof ApiError ? new ApiError(badValueCode, error.message) : error;
      }
      checkQuota(call.cloud, volume.owner, { primary_storage: (size - volume.size) / GIB });
      if (volume.state === 'Ready') volume.state = 'Resizing';
    },
    finish() {
      if (volume.state === 'Resizing') volume.state = 'Ready';
      volume.size = size;
      volume.offering = offering ?? volume.offering;
    },
    undo() {
      if (volume.state === 'Resizing') volume.state = 'Ready';
    },
  });
}

export const resizingCommands: Commands = {
  /** Reports a bad value under the code that otherwise means a denied command. */
  resizeVolume: (call) => resize(call, call.optionalRow(call.cloud.diskOfferings, 'diskofferingid'), 432),

  changeOfferingForVolume: (call) => resize(call, call.row(call.cloud.diskOfferings, 'diskofferingid'), 431),
};
