import { SUCCESS, type Call, type Commands } from '../api/call.ts';
import { denied, failed, instanceName, invalid, printed } from '../api/errors.ts';
import type { Vm, Volume } from '../model/machines.ts';
import type { Cloud } from '../state/cloud.ts';
import { mayExpunge } from './configuration.ts';
import { vmJob } from './events.ts';
import { isGone } from './quotas.ts';
import { expungeVm, setState } from './vm-lifecycle.ts';
import { vmResult } from './vm-listing.ts';
import { detach, expungeVolume } from './volumes.ts';

const EXPUNGED = {
  virtualmachine: { securitygroup: [], nic: [], affinitygroup: [], deleteprotection: false, tags: [] },
};

function checkHasNoBackups(vm: Vm): void {
  if (!vm.backupOfferingId) return;
  throw failed(
    `This Instance [uuid: ${vm.id}, name: ${instanceName(vm)}] has a Backup Offering with 1 backups. Please, remove the backup offering before proceeding to VM exclusion!`,
  );
}

function checkMayDestroy(call: Call, vm: Vm, volumesToDelete: Volume[]): void {
  if (call.flag('expunge') && !mayExpunge(call)) throw denied('Account does not have permission for expunging.');
  if (vm.deleteProtection) {
    throw invalid(
      `Instance [id = ${vm.id}, name = ${instanceName(vm)}] has delete protection enabled and cannot be deleted.`,
    );
  }
  if (vm.volumes.some(({ type, state }) => type === 'ROOT' && state === 'Snapshotting')) {
    throw failed(
      'There is/are unbacked up snapshot(s) on ROOT volume, vm destroy is not permitted, please try again later.',
    );
  }
  if (call.flag('expunge')) checkHasNoBackups(vm);
  const foreign = volumesToDelete.filter(({ type, attachment }) => type !== 'DATADISK' || attachment?.vm !== vm);
  if (foreign.length > 0) {
    const names = foreign.map((volume) => `${printed('Volume', volume)}; `).join('');
    throw invalid(`The following supplied volumes are not DATADISK attached to the VM: ${names}`);
  }
}

/** The VM keeps its root disk, NICs, groups, NAT and tags until it is expunged. */
function destroy(cloud: Cloud, vm: Vm): void {
  if (isGone(vm)) return;
  for (const volume of vm.volumes) if (volume.type === 'DATADISK') detach(volume);
  cloud.vmSnapshots.removeWhere((snapshot) => snapshot.vm === vm);
  setState(vm, vm.state === 'Error' ? 'Expunging' : 'Destroyed');
  cloud.after(cloud.amount('expunge.delay') * 1000, () => {
    if (!vm.removed) expungeVm(cloud, vm);
  });
}

export const vmDestructionCommands: Commands = {
  destroyVirtualMachine(call) {
    const { cloud } = call;
    const vm = call.ownRow(cloud.vms);
    const volumesToDelete = call.rows(cloud.volumes, 'volumeids');
    return vmJob(call, vm, {
      begin() {
        checkMayDestroy(call, vm, volumesToDelete);
        if (vm.state === 'Running') setState(vm, 'Stopping');
      },
      finish() {
        destroy(cloud, vm);
        for (const volume of volumesToDelete) volume.state = 'Destroy';
        if (!call.flag('expunge')) return vmResult(vm);
        for (const volume of volumesToDelete) expungeVolume(cloud, volume);
        expungeVm(cloud, vm);
        return EXPUNGED;
      },
      undo() {
        if (vm.state === 'Stopping') setState(vm, 'Running');
      },
    });
  },

  expungeVirtualMachine(call) {
    const vm = call.ownRow(call.cloud.vms);
    return vmJob(call, vm, {
      finish() {
        if (!isGone(vm) && vm.state !== 'Error') throw failed('Please destroy vm with specified vmId before expunge');
        if (!mayExpunge(call))
          throw denied(
            'Expunging a vm can only be done by an Admin. Or when the allow.user.expunge.recover.vm key is set.',
          );
        checkHasNoBackups(vm);
        expungeVm(call.cloud, vm);
        return SUCCESS;
      },
    });
  },
};
