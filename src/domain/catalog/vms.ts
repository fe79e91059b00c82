import { setTimeout as sleep } from 'node:timers/promises';
import { Ec2Error } from '../../../mappings/errors/ec2-error.ts';
import { isDestroyed, stateOfVm } from '../../../mappings/instance-states.ts';
import type { VirtualMachine } from '../../cloudstack/commands/compute.ts';
import { isRefusal } from '../../cloudstack/error.ts';
import type { Context } from '../../engine/context.ts';
import { tryAgain } from '../../engine/errors.ts';

const BUSY_STATES = ['Starting', 'Stopping', 'Migrating'];
const BUSY_LOOKS = 8;
const BUSY_PAUSE_MS = 100;
const FORCED_STOPS = 3;
const LATE_START_MS = 1000;

const stillBusy = (): Error => tryAgain('CloudStack is still busy with the instance.');

const isUp = (vm: VirtualMachine): boolean => !['stopped', 'terminated'].includes(stateOfVm(vm));

export const isVmBusy = ({ jobid, state }: VirtualMachine): boolean =>
  jobid !== undefined || BUSY_STATES.includes(state);

/** The name by which a launch finds its VM if CloudStack's reply is lost. */
export const hostNameOf = (launchId: string): string => `ec2-${launchId.replaceAll('-', '').slice(0, 20)}`;

/** Without its details, and absent once it is destroyed. */
export const readVm = async ({ cloud }: Context, uuid: string): Promise<VirtualMachine | undefined> =>
  (await cloud.listByIds('listVirtualMachines', [uuid], { details: 'min' })).find((vm) => !isDestroyed(vm));

/** A VM on which no job runs. CloudStack takes a second job at once, and can lose it. */
export async function idleVm(ctx: Context, uuid: string): Promise<VirtualMachine | undefined> {
  for (let look = 0; look < BUSY_LOOKS; look++) {
    const vm = await readVm(ctx, uuid);
    if (!vm || !isVmBusy(vm)) return vm;
    // How the job ends shows in the VM.
    if (vm.jobid !== undefined) await ctx.cloud.wait('queryAsyncJobResult', vm.jobid).catch(() => undefined);
    await sleep(BUSY_PAUSE_MS * look);
  }
  throw stillBusy();
}

export async function ensureRunning(ctx: Context, uuid: string): Promise<void> {
  const vm = await idleVm(ctx, uuid);
  if (!vm || vm.state === 'Error') throw new Ec2Error('InternalError', 'CloudStack has lost or failed the instance.');
  if (stateOfVm(vm) !== 'running') await ctx.cloud.call('startVirtualMachine', { id: uuid });
}

/** It does not wait for the VM's job, which may hang. A start that had yet to begin can still land after it. */
async function forceStop(ctx: Context, uuid: string): Promise<VirtualMachine | undefined> {
  let vm = await readVm(ctx, uuid);
  for (let tries = 0; vm && (isUp(vm) || (tries === 0 && isVmBusy(vm))); tries++) {
    if (tries === FORCED_STOPS) throw stillBusy();
    await ctx.cloud.call('stopVirtualMachine', { id: uuid, forced: true });
    vm = await readVm(ctx, uuid);
    if (vm?.jobid === undefined) continue;
    await sleep(LATE_START_MS);
    vm = await readVm(ctx, uuid);
  }
  return vm;
}

async function stopGently(ctx: Context, uuid: string): Promise<VirtualMachine | undefined> {
  const vm = await idleVm(ctx, uuid);
  if (vm && isUp(vm)) await ctx.cloud.call('stopVirtualMachine', { id: uuid });
  return vm;
}

/** Gives the VM, if there still is one. Where CloudStack refuses one way of stopping it, the next is tried. */
export async function ensureStopped(
  ctx: Context,
  uuid: string,
  [way, ...otherWays]: readonly ('gently' | 'forced')[],
): Promise<VirtualMachine | undefined> {
  try {
    return await (way === 'forced' ? forceStop : stopGently)(ctx, uuid);
  } catch (error) {
    if (!isRefusal(error) || otherWays.length === 0) throw error;
    return ensureStopped(ctx, uuid, otherWays);
  }
}
