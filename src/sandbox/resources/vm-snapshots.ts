import { SUCCESS, type Commands } from '../api/call.ts';
import { instanceName, invalid } from '../api/errors.ts';
import { created, inJob } from '../api/jobs.ts';
import { inScope, listed, matching } from '../api/listing.ts';
import { ownerFields } from '../api/views.ts';
import type { VmSnapshot } from '../model/history.ts';
import type { Vm } from '../model/machines.ts';
import type { Fields } from '../model/rows.ts';
import type { Cloud } from '../state/cloud.ts';
import { newRow } from '../state/table.ts';

export const snapshotsOfVm = (cloud: Cloud, vm: Vm): VmSnapshot[] =>
  cloud.vmSnapshots.where((snapshot) => snapshot.vm === vm);

/** Instance snapshots and backups fix a VM's set of disks. Only destroyVirtualMachine detaches regardless. */
export function checkDisksMayChange(cloud: Cloud, vm: Vm, change: 'attach' | 'detach'): void {
  if (snapshotsOfVm(cloud, vm).length > 0) {
    throw invalid(`Unable to ${change} volume, please specify an Instance that does not have Instance Snapshots`);
  }
  if (vm.backupOfferingId && !cloud.enabled('backup.enable.attach.detach.of.volumes')) {
    const reason =
      change === 'attach'
        ? 'please specify a VM that does not have any backups'
        : 'cannot detach volume from a VM that has backups';
    throw invalid(`Unable to ${change} volume, ${reason}.`);
  }
}

const vmSnapshotView = (snapshot: VmSnapshot): Fields => ({
  id: snapshot.id,
  name: snapshot.name,
  state: 'Ready',
  type: snapshot.withMemory ? 'DiskAndMemory' : 'Disk',
  created: snapshot.created,
  virtualmachineid: snapshot.vm.id,
  ...ownerFields(snapshot.owner),
});

export const vmSnapshotCommands: Commands = {
  createVMSnapshot(call) {
    const { vmSnapshots, vms } = call.cloud;
    const vm = call.ownRow(vms, 'virtualmachineid');
    const row = newRow();
    const name = call.filled('name') ?? `${instanceName(vm)}_VS_${row.serial}`;
    const snapshot = vmSnapshots.add({
      ...row,
      name,
      owner: vm.owner,
      vm,
      withMemory: call.flag('snapshotmemory') ?? false,
    });
    return created(call, vmSnapshots, snapshot, () => ({ vmsnapshot: vmSnapshotView(snapshot) }));
  },

  listVMSnapshot(call) {
    const snapshots = matching(call, inScope(call, call.cloud.vmSnapshots), { virtualmachineid: ({ vm }) => vm });
    return listed(call, 'vmSnapshot', snapshots, vmSnapshotView);
  },

  deleteVMSnapshot(call) {
    const snapshot = call.ownRow(call.cloud.vmSnapshots, 'vmsnapshotid');
    return inJob(call, () => {
      call.cloud.vmSnapshots.remove(snapshot);
      return SUCCESS;
    });
  },
};
