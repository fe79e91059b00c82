import { randomUUID } from 'node:crypto';
import { SUCCESS, type Call, type Commands } from '../api/call.ts';
import { denied, invalid } from '../api/errors.ts';
import { BY_NAME, filtered, inScope, listBody, pageOf } from '../api/listing.ts';
import { ownerFields, pendingJobFields, tagViews, zoneFields } from '../api/views.ts';
import type { Volume } from '../model/machines.ts';
import { GIB, type Fields } from '../model/rows.ts';
import type { Cloud } from '../state/cloud.ts';
import { newRow } from '../state/table.ts';
import { recordedJob } from './events.ts';
import { isEncrypted } from './hypervisors.ts';
import { checkQuota } from './quotas.ts';
import { blankContents, restoredContents } from './volume-contents.ts';

export function attach(volume: Volume, attachment: NonNullable<Volume['attachment']>): void {
  volume.attachment = attachment;
  attachment.vm.volumes.push(volume);
}

export function detach(volume: Volume): void {
  const vm = volume.attachment?.vm;
  if (vm) vm.volumes = vm.volumes.filter((other) => other !== volume);
  volume.attachment = undefined;
}

export function expungeVolume(cloud: Cloud, volume: Volume): void {
  detach(volume);
  volume.state = 'Expunged';
  cloud.volumes.remove(volume);
  cloud.snapshots.removeWhere((snapshot) => snapshot.volume === volume && !snapshot.onSecondaryStorage);
}

function volumeView(volume: Volume): Fields {
  const { attachment, offering, template } = volume;
  const vm = attachment?.vm;
  const view = {
    id: volume.id,
    name: volume.name,
    type: volume.type,
    state: volume.state,
    destroyed: volume.state === 'Destroy',
    size: volume.size,
    created: volume.created,
    provisioningtype: 'thin',
    deleteprotection: volume.deleteProtection ?? false,
    diskofferingid: offering?.id,
    diskofferingname: offering?.name,
    templateid: template?.id,
    templatename: template?.name,
    encryptformat: isEncrypted(volume) && volume.state !== 'Allocated' ? 'luks' : undefined,
    virtualmachineid: vm?.id,
    vmname: vm?.name,
    vmdisplayname: vm?.displayName ?? vm?.name,
    vmstate: vm?.state,
    deviceid: attachment?.deviceId,
    attached: attachment?.since,
    tags: tagViews(volume, 'Volume'),
  };
  return Object.assign(view, ownerFields(volume.owner), zoneFields(volume.zone), pendingJobFields(volume));
}

interface VolumeWork {
  begin?: () => void;
  finish: () => void;
  undo?: () => void;
  /** Fields that the job's result has and no listing does. */
  extra?: Fields;
}

/** Runs a job on a volume, whose result is the volume. */
export function volumeJob(call: Call, volume: Volume, work: VolumeWork): Fields {
  return recordedJob(
    call,
    { kind: 'Volume', row: volume },
    {
      begin: work.begin,
      undo: work.undo,
      finish() {
        work.finish();
        return { volume: { ...volumeView(volume), ...work.extra } };
      },
    },
  );
}

function checkMayDelete(volume: Volume): void {
  if (volume.attachment) throw invalid('Please specify a volume that is not attached to any VM.');
  if (volume.state === 'Snapshotting')
    throw invalid('There are snapshot operations in progress on the volume, unable to delete it');
  if (volume.deleteProtection) {
    throw invalid(
      `Volume [id = ${volume.id}, name = ${volume.name}] has delete protection enabled and cannot be deleted.`,
    );
  }
}

export const volumeCommands: Commands = {
  /** Pages are cut newest first, yet each reads oldest first. */
  listVolumes(call) {
    const vm = call.optionalRow(call.cloud.vms, 'virtualmachineid');
    const candidates = inScope(call, call.cloud.volumes, vm && (() => vm.volumes));
    const volumes = filtered<Volume>(call, candidates, {
      ...BY_NAME,
      virtualmachineid: (volume) => volume.attachment?.vm,
      type: (volume) => volume.type,
      state: (volume) => volume.state,
      zoneid: (volume) => volume.zone,
      diskofferingid: (volume) => volume.offering,
    });
    return listBody('volume', volumes.length, pageOf(call, volumes.reverse()).reverse().map(volumeView));
  },

  /** A blank volume stays Allocated, with no storage, until it is first attached. */
  createVolume(call) {
    if (call.has('customid') && !call.isAdmin) {
      throw denied('Please check your permissions, you are not allowed to create/update custom id');
    }
    const owner = call.owner();
    const snapshot = call.optionalRow(call.cloud.snapshots, 'snapshotid');
    const contents = snapshot ? restoredContents(call, snapshot) : blankContents(call);
    checkQuota(call.cloud, owner, { volume: 1, primary_storage: contents.size / GIB });
    // CloudStack names it with a random UUID. Digits alone keep it from matching a keyword by chance.
    const name = call.filled('name') ?? randomUUID().replace(/[a-f]/g, '0');
    const volume = call.cloud.volumes.add({
      ...newRow(),
      ...contents,
      name,
      owner,
      type: 'DATADISK',
      state: 'Allocated',
    });
    const move = (from: Volume['state'], to: Volume['state']) => (): void => {
      if (snapshot && volume.state === from) volume.state = to;
    };
    const work = {
      begin: move('Allocated', 'Creating'),
      finish: move('Creating', 'Ready'),
      undo: () => {
        expungeVolume(call.cloud, volume);
      },
      extra: { snapshotid: snapshot?.id },
    };
    return { id: volume.id, ...volumeJob(call, volume, work) };
  },

  updateVolume(call) {
    const volume = call.ownRow(call.cloud.volumes);
    return volumeJob(call, volume, {
      finish() {
        volume.name = call.filled('name') ?? volume.name;
        volume.deleteProtection = call.flag('deleteprotection') ?? volume.deleteProtection;
      },
    });
  },

  deleteVolume(call) {
    const volume = call.ownRow(call.cloud.volumes);
    checkMayDelete(volume);
    expungeVolume(call.cloud, volume);
    return SUCCESS;
  },

  destroyVolume(call) {
    const volume = call.ownRow(call.cloud.volumes);
    return volumeJob(call, volume, {
      finish() {
        checkMayDelete(volume);
        if (call.flag('expunge')) expungeVolume(call.cloud, volume);
        else if (volume.state !== 'Allocated') volume.state = 'Destroy';
        else throw invalid('The volume in Allocated/Uploaded state can only be expunged not destroyed/recovered');
      },
    });
  },
};
