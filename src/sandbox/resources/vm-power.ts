import { SUCCESS, type Call, type Commands } from '../api/call.ts';
import { ApiError, asApiError, denied, failed, instanceName, invalid, printed, printedVm } from '../api/errors.ts';
import type { Vm, Volume } from '../model/machines.ts';
import type { Fields } from '../model/rows.ts';
import type { Cloud } from '../state/cloud.ts';
import { mayExpunge } from './configuration.ts';
import { vmJob } from './events.ts';
import { issuePassword } from './guest-data.ts';
import { isGone } from './quotas.ts';
import { implementNetworks } from './routers.ts';
import { expungeVm, markRunning, placeOnHost, setState } from './vm-lifecycle.ts';
import { vmResult, vmView } from './vm-listing.ts';
import { detach, expungeVolume } from './volumes.ts';

const EXPUNGED = {
  virtualmachine: { securitygroup: [], nic: [], affinitygroup: [], deleteprotection: false, tags: [] },
};

const label = (vm: Vm): string => `${vm.id} (${vm.displayName ?? vm.name})`;

const cannotStart = (vm: Vm): ApiError => failed(`Unable to orchestrate the start of ${printedVm(vm)}.`);

export function beginStart(vm: Vm): void {
  if (vm.state === 'Running') throw invalid(`The virtual machine ${label(vm)} is already running`);
  if (vm.state === 'Error') throw new ApiError(533, `No destination found for a deployment for ${printedVm(vm)}`);
  if (vm.state !== 'Stopped' || !vm.volumes.some(({ type }) => type === 'ROOT')) throw cannotStart(vm);
  placeOnHost(vm);
  setState(vm, 'Starting');
}

/** A starting VM waits for the routers of its networks. */
export function awaitRouters(cloud: Cloud, vm: Vm, proceed: () => void, fail: (error: unknown) => void): void {
  const networks = vm.state === 'Starting' ? vm.nics.map(({ network }) => network) : [];
  implementNetworks(cloud, networks, proceed, (error) => {
    fail(failed(`${cannotStart(vm).message} ${asApiError(error).message}`));
  });
}

function undoStop(vm: Vm): void {
  if (vm.state === 'Stopping') setState(vm, 'Running');
}

/** The result of a first start holds the clear password. A destroy that came meanwhile wins. */
export function finishStart(vm: Vm): Fields {
  if (vm.state !== 'Starting') return vmResult(vm);
  try {
    const password = 'deployvm' in vm.details ? issuePassword(vm) : undefined;
    markRunning(vm);
    delete vm.details.deployvm;
    return { virtualmachine: { ...vmView(vm), password } };
  } catch (error) {
    setState(vm, 'Stopped');
    throw failed(`${cannotStart(vm).message} ${asApiError(error).message}`);
  }
}

function checkHasNoBackups(vm: Vm): void {
  if (!vm.backupOfferingId) return;
  throw failed(
    `This Instance [uuid: ${vm.id}, name: ${instanceName(vm)}] has a Backup Offering with 1 backups. Please, remove the backup offering before proceeding to VM exclusion!`,
  );
}

function checkMayDestroy(call: Call, vm: Vm, doomed: Volume[]): void {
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
  const foreign = doomed.filter(({ type, attachment }) => type !== 'DATADISK' || attachment?.vm !== vm);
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

export const vmPowerCommands: Commands = {
  startVirtualMachine(call) {
    const vm = call.ownRow(call.cloud.vms);
    return vmJob(call, vm, {
      begin: () => {
        beginStart(vm);
      },
      wait(proceed, fail) {
        awaitRouters(call.cloud, vm, proceed, fail);
      },
      finish: () => finishStart(vm),
      undo() {
        if (vm.state === 'Starting') setState(vm, 'Stopped');
      },
    });
  },

  stopVirtualMachine(call) {
    const vm = call.ownRow(call.cloud.vms);
    // A stop that is accepted during the deploy job succeeds and does nothing.
    const isLost = vm.deploying;
    return vmJob(call, vm, {
      // A forced stop passes a stop that hangs, unless the fault names `forcedStop`.
      faultName: call.flag('forced') ? 'forcedStop' : undefined,
      begin() {
        const mayForce = call.isAdmin || !call.cloud.atLeast('4.20') || call.cloud.enabled('allow.user.force.stop.vm');
        if (call.flag('forced') && !mayForce) {
          throw denied('Forced stop is not allowed for this account');
        }
        if (!isLost && vm.state === 'Running') setState(vm, 'Stopping');
      },
      finish() {
        if (!isLost && vm.state === 'Stopping') setState(vm, 'Stopped');
        return vmResult(vm);
      },
      undo() {
        undoStop(vm);
      },
    });
  },

  rebootVirtualMachine(call) {
    const vm = call.ownRow(call.cloud.vms);
    return vmJob(call, vm, {
      begin() {
        if (vm.state !== 'Running') throw invalid(`The Instance ${label(vm)} is not running, unable to reboot it`);
      },
      finish: () => vmResult(vm),
    });
  },

  destroyVirtualMachine(call) {
    const { cloud } = call;
    const vm = call.ownRow(cloud.vms);
    const doomed = call.rows(cloud.volumes, 'volumeids');
    return vmJob(call, vm, {
      begin() {
        checkMayDestroy(call, vm, doomed);
        if (vm.state === 'Running') setState(vm, 'Stopping');
      },
      finish() {
        destroy(cloud, vm);
        for (const volume of doomed) volume.state = 'Destroy';
        if (!call.flag('expunge')) return vmResult(vm);
        for (const volume of doomed) expungeVolume(cloud, volume);
        expungeVm(cloud, vm);
        return EXPUNGED;
      },
      undo() {
        undoStop(vm);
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
