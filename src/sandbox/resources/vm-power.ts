import type { Commands } from '../api/call.ts';
import { ApiError, asApiError, denied, failed, invalid, printedVm } from '../api/errors.ts';
import type { Vm } from '../model/machines.ts';
import type { Fields } from '../model/rows.ts';
import type { Cloud } from '../state/cloud.ts';
import { vmJob } from './events.ts';
import { issuePassword } from './guest-data.ts';
import { implementNetworks } from './routers.ts';
import { markRunning, placeOnHost, setState } from './vm-lifecycle.ts';
import { vmResult, vmView } from './vm-listing.ts';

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

/** The result of a first start holds the clear password. A destroy or forced stop that came meanwhile wins. */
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
    // A stop that is accepted during the deploy job succeeds and does nothing, unless it is forced.
    const isLost = vm.deploying;
    let stoppedFrom: Vm['state'] | undefined;
    return vmJob(call, vm, {
      // A forced stop passes a stop that hangs, unless the fault names `forcedStop`.
      faultName: call.flag('forced') ? 'forcedStop' : undefined,
      begin() {
        const mayForce = call.isAdmin || !call.cloud.atLeast('4.20') || call.cloud.enabled('allow.user.force.stop.vm');
        if (call.flag('forced') && !mayForce) {
          throw denied('Forced stop is not allowed for this account');
        }
        const isStuck = vm.state === 'Starting' || vm.state === 'Stopping';
        if (isStuck ? !call.flag('forced') : isLost || vm.state !== 'Running') return;
        stoppedFrom = vm.state;
        setState(vm, 'Stopping');
      },
      finish() {
        if ((!isLost || stoppedFrom) && vm.state === 'Stopping') setState(vm, 'Stopped');
        return vmResult(vm);
      },
      undo() {
        if (stoppedFrom && vm.state === 'Stopping') setState(vm, stoppedFrom);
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
};
