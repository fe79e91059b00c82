import { randomUUID } from 'node:crypto';
import type { Vm } from './model/machines.ts';
import type { Row } from './model/rows.ts';
import { recordOutOfBandStop } from './resources/events.ts';
import { finishBoot, shutDownIdleNetworks } from './resources/routers.ts';
import { recordLoad } from './resources/usage.ts';
import { setState } from './resources/vm-lifecycle.ts';
import type { Cloud } from './state/cloud.ts';
import type { FaultControls } from './state/faults.ts';
import type { Table } from './state/table.ts';

export interface RouterControls {
  /** For the routers that start from here on. */
  setBootMs(bootMs: number): void;
  /** Ends every boot that is under way. */
  finishBoots(): void;
  /** Shuts down the networks on which no VM runs, as CloudStack does every ten minutes. They read Allocated. */
  shutDownIdle(): void;
  /** How often a running router was sent rules for this network. */
  updates(networkId: string): number;
}

/** Each takes the id of a VM, which must be running for all but a backup. */
export interface VmControls {
  /** The guest shuts itself down. */
  powerOff(vmId: string): void;
  /** The VM's host dies, which stops every VM on it and leaves no event. The host is back at once. */
  failHost(vmId: string): void;
  /** Gives a sample at once and one each `vm.stats.interval`. `forMs` back-dates the load by that long. */
  setCpuLoad(vmId: string, percent: number, options?: { forMs?: number }): void;
  /** Puts the VM in a backup offering, with one backup. */
  addBackup(vmId: string): void;
}

/** What a test can do to the cloud that no API command does. */
export interface Controls {
  /** Acts on asynchronous jobs, after they begin and before they take effect. A forced stop is named `forcedStop`. */
  jobs: FaultControls;
  /** Acts on requests, before their command runs. A delayed one still runs if its client has given up. */
  calls: FaultControls;
  /** The commands that arrive while `work` runs, in order. */
  commandsDuring(work: () => Promise<unknown>): Promise<string[]>;
  routers: RouterControls;
  vms: VmControls;
  /** While it drains, the management server refuses new jobs: with a bare 530 on 4.19 and 4.20, with 503 from 4.21. */
  setDraining(draining: boolean): void;
}

function rowOf<T extends Row>(table: Table<T>, id: string): T {
  const row = table.get(id);
  if (!row) throw new Error(`The sandbox has no ${table.kind} ${id}`);
  return row;
}

const routerControls = (cloud: Cloud): RouterControls => ({
  setBootMs(bootMs) {
    cloud.routerBootMs = bootMs;
  },
  finishBoots() {
    for (const { router } of [...cloud.vpcs.all(), ...cloud.networks.all()]) {
      if (router?.state === 'Starting') finishBoot(router);
    }
  },
  shutDownIdle() {
    shutDownIdleNetworks(cloud);
  },
  updates: (networkId) => rowOf(cloud.networks, networkId).routerUpdates,
});

function runningVm(cloud: Cloud, id: string): Vm {
  const vm = rowOf(cloud.vms, id);
  if (vm.state !== 'Running') throw new Error(`The VM ${id} is ${vm.state}, not Running`);
  return vm;
}

const vmControls = (cloud: Cloud): VmControls => ({
  powerOff(vmId) {
    const vm = runningVm(cloud, vmId);
    recordOutOfBandStop(cloud, vm);
    setState(vm, 'Stopped');
  },
  failHost(vmId) {
    const { host } = runningVm(cloud, vmId);
    for (const vm of cloud.vms.where((vm) => vm.host === host)) setState(vm, 'Stopped');
  },
  addBackup(vmId) {
    rowOf(cloud.vms, vmId).backupOfferingId = randomUUID();
  },
  setCpuLoad(vmId, percent, { forMs = 0 } = {}) {
    recordLoad(runningVm(cloud, vmId), percent, Date.now() - forMs);
  },
});

export const controlsOf = (cloud: Cloud): Controls => ({
  jobs: cloud.jobFaults,
  calls: cloud.callFaults,
  async commandsDuring(work) {
    const commands: string[] = [];
    const listener = (command: string): unknown => commands.push(command);
    cloud.commandListeners.add(listener);
    await work().finally(() => cloud.commandListeners.delete(listener));
    return commands;
  },
  routers: routerControls(cloud),
  vms: vmControls(cloud),
  setDraining(draining) {
    if (!cloud.atLeast('4.19')) throw new Error('A management server can be drained from 4.19');
    cloud.draining = draining;
  },
});
