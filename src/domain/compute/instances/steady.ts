import type { Instance } from '@aws-sdk/client-ec2';
import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import type { VirtualMachine } from '../../../cloudstack/commands/compute.ts';
import type { Context } from '../../../engine/context.ts';
import { find, findAll } from '../../../engine/resource.ts';
import { volumes, type VolumeResource } from '../../storage/index.ts';
import { instances } from './kind.ts';

export interface SteadyInstance {
  id: string;
  vm: VirtualMachine;
  view: Instance;
  isRunning: boolean;
}

/** An instance that is running or stopped, as work on its disks requires. */
export async function findSteadyInstance(
  ctx: Context,
  instanceId: string,
  refusal = 'IncorrectState',
): Promise<SteadyInstance> {
  const { id, vm, view } = await find(ctx, instances, instanceId);
  const state = view.State?.Name;
  if (vm && (state === 'running' || state === 'stopped')) return { id, vm, view, isRunning: state === 'running' };
  throw new Ec2Error(refusal, `Instance is not in state 'running' or 'stopped': ${id} is ${state ?? 'unknown'}.`);
}

/** The volumes that an instance has once the changes under way are done, the root volume first. */
export function volumesOf(ctx: Context, { view }: SteadyInstance): Promise<VolumeResource[]> {
  const staying = (view.BlockDeviceMappings ?? []).filter(({ Ebs }) => Ebs?.Status !== 'detaching');
  const ids = staying.flatMap(({ Ebs }) => Ebs?.VolumeId ?? []);
  return findAll(ctx, volumes, ids);
}
