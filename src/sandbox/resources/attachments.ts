import type { Commands } from '../api/call.ts';
import { failed, invalid, printed, printedVm } from '../api/errors.ts';
import { inJob } from '../api/jobs.ts';
import type { Vm, Volume } from '../model/machines.ts';
import { timestamp } from '../state/table.ts';
import { canEncrypt, isEncrypted } from './hypervisors.ts';
import { checkDisksMayChange } from './vm-snapshots.ts';
import { attach, detach, volumeJob } from './volumes.ts';

/** Device 3 is the CD drive. */
const DATA_DEVICES = [1, 2, 4, 5, 6, 7];
const ROOT_NEEDS_STOP = 'Root volume detach can happen only when vm is in states: Stopped or Destroyed';

function checkMayAttach(volume: Volume, vm: Vm, deviceId?: number): void {
  if (volume.attachment) throw invalid('Please specify a volume that is not attached to any VM.');
  if (volume.state === 'Destroy' || volume.removed) throw invalid('Please specify a volume that is not destroyed.');
  if (vm.state !== 'Running' && vm.state !== 'Stopped')
    throw invalid('Please specify a VM that is either running or stopped.');
  if (vm.zone !== volume.zone) throw invalid('Please specify a VM that is in the same zone as the volume.');
  if (deviceId === 0 && vm.state !== 'Stopped') throw invalid(ROOT_NEEDS_STOP);
  if (deviceId !== 0 && vm.volumes.filter(({ type }) => type === 'DATADISK').length >= DATA_DEVICES.length) {
    throw invalid(
      `The specified VM already has the maximum number of data disks (${DATA_DEVICES.length}) attached. Please specify another VM.`,
    );
  }
  if (isEncrypted(volume) && !canEncrypt(vm.zone)) {
    throw invalid(
      `Volume's disk offering has encryption enabled, but volume encryption is not supported for hypervisor type ${vm.zone.hypervisor}`,
    );
  }
  if (vm.owner !== volume.owner) {
    throw failed(`Entity ${printedVm(vm)} and entity ${printed('VolumeObject', volume)} belong to different accounts`);
  }
  if (volume.state !== 'Allocated' && volume.state !== 'Ready') {
    throw invalid('Volume state must be in Allocated, Ready or in Uploaded state');
  }
}

function chooseDevice(vm: Vm, wanted?: number): number {
  const holderOf = (device: number) => vm.volumes.find(({ attachment }) => attachment?.deviceId === device);
  const deviceId = wanted ?? DATA_DEVICES.find((device) => !holderOf(device)) ?? -1;
  if (deviceId !== 0 && !DATA_DEVICES.includes(deviceId)) throw failed('deviceId should be 0,1,2,4-7');
  const holder = holderOf(deviceId);
  if (holder) throw failed(`deviceId ${deviceId} is used by vol ${printed('Volume', holder)} on vm ${printedVm(vm)}`);
  return deviceId;
}

export const attachmentCommands: Commands = {
  attachVolume(call) {
    const volume = call.ownRow(call.cloud.volumes);
    const vm = call.ownRow(call.cloud.vms, 'virtualmachineid');
    const wanted = call.integer('deviceid');
    return volumeJob(call, volume, {
      begin: () => {
        checkMayAttach(volume, vm, wanted);
        checkDisksMayChange(call.cloud, vm, 'attach');
      },
      finish() {
        checkMayAttach(volume, vm, wanted);
        // The disk is made, beside the VM's root disk, before the device is checked.
        if (!vm.volumes.some(({ type, state }) => type === 'ROOT' && state === 'Allocated')) volume.state = 'Ready';
        const deviceId = chooseDevice(vm, wanted);
        volume.type = deviceId === 0 ? 'ROOT' : 'DATADISK';
        attach(volume, { vm, deviceId, since: timestamp() });
      },
    });
  },

  detachVolume(call) {
    if (!call.has('id')) {
      // Naming the disk by VM and device is documented, and broken.
      return inJob(call, () => {
        throw failed('Cannot invoke "java.lang.Long.longValue()" because "volumeId" is null');
      });
    }
    const volume = call.liveRow(call.cloud.volumes);
    return volumeJob(call, volume, {
      finish() {
        const vm = call.checkAccess(volume).attachment?.vm;
        if (!vm) throw invalid('The specified volume is not attached to a VM.');
        if (!['Running', 'Stopped', 'Destroyed'].includes(vm.state)) {
          throw invalid('Please specify a VM that is either running or stopped.');
        }
        if (volume.type === 'ROOT' && vm.state !== 'Stopped') throw invalid(ROOT_NEEDS_STOP);
        checkDisksMayChange(call.cloud, vm, 'detach');
        detach(volume);
        volume.type = 'DATADISK';
      },
    });
  },
};
