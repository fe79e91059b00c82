import { setTimeout as sleep } from 'node:timers/promises';
import { Ec2Error } from '../../../mappings/errors/ec2-error.ts';
import { isDestroyed, stateOfVm } from '../../../mappings/instance-states.ts';
import type { VirtualMachine } from '../../cloudstack/commands/compute.ts';
import { isRefusal } from '../../cloudstack/error.ts';
import type { Context } from '../../engine/context.ts';

const BUSY_STATES = ['Starting', 'Stopping', 'Migrating'];
const BUSY_LOOKS = 8;
const BUSY_PAUSE_MS = 100;

/** The name by which a launch finds its VM if CloudStack's reply is lost. */
export const hostNameOf = (launchId: string): string => `ec2-${launchId.replaceAll('-', '').slice(0, 20)}`;

/** Without its details, and absent once it is destroyed. */
export const readVm = async ({ cloud }: Context, uuid: string): Promise<VirtualMachine | undefined> =>
  (await cloud.listByIds('listVirtualMachines', [uuid], { details: 'min' })).find((vm) => !isDestroyed(vm));

/** A VM on which no job runs. CloudStack takes a second job at once, and can lose it. */
export async function idleVm(ctx: Context, uuid: string): Promise<VirtualMachine | undefined> {
  for (let look = 0; look < BUSY_LOOKS; look++) {
    const vm = await readVm(ctx, uuid);
    if (!vm || (vm.jobid === undefined && !BUSY_STATES.includes(vm.state))) return vm;
    // How the job ends shows in the VM.
    if (vm.jobid !== undefined) await ctx.cloud.wait('queryAsyncJobResult', vm.jobid).catch(() => undefined);
    await sleep(BUSY_PAUSE_MS * look);
  }
  throw new Ec2Error('Unavailable', 'CloudStack is still busy with the instance. Try again.');
}

export async function ensureRunning(ctx: Context, uuid: string): Promise<void> {
  const vm = await idleVm(ctx, uuid);
  if (!vm || vm.state === 'Error') throw new Ec2Error('InternalError', 'CloudStack has lost or failed the instance.');
  if (stateOfVm(vm) !== 'running') await ctx.cloud.call('startVirtualMachine', { id: uuid });
}

/** Gives the VM, if there still is one. Where CloudStack refuses one way of stopping it, the next is tried. */
export async function ensureStopped(
  ctx: Context,
  uuid: string,
  ways: readonly ('gently' | 'forced')[],
): Promise<VirtualMachine | undefined> {
  const vm = await idleVm(ctx, uuid);
  if (!vm || stateOfVm(vm) !== 'running') return vm;
  const [way, ...otherWays] = ways;
  try {
    await ctx.cloud.call('stopVirtualMachine', { id: uuid, forced: way === 'forced' || undefined });
    return vm;
  } catch (error) {
    if (!isRefusal(error) || otherWays.length === 0) throw error;
    return ensureStopped(ctx, uuid, otherWays);
  }
}
