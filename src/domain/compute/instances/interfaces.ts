import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import type { Interface } from '../../../../mappings/network-model.ts';
import type { VirtualMachine } from '../../../cloudstack/commands/compute.ts';
import type { Context } from '../../../engine/context.ts';
import { find } from '../../../engine/resource.ts';
import { loadInterfaces } from '../../network/index.ts';
import { instances } from './kind.ts';

/** In device order. */
export async function interfacesOfInstance(
  ctx: Context,
  id: string,
): Promise<{ nic: Interface; vm: VirtualMachine }[]> {
  const { vm, view } = await find(ctx, instances, id);
  if (!vm || view.State?.Name === 'shutting-down' || view.State?.Name === 'terminated') {
    throw new Ec2Error('IncorrectInstanceState', `The instance '${id}' is terminated.`);
  }
  return (await loadInterfaces(ctx, [vm]))(vm).map((nic) => ({ nic, vm }));
}

export const notOneInterface = (id: string, count: 'multiple' | 'no'): Ec2Error =>
  new Ec2Error(
    'InvalidInstanceID',
    `There are ${count} interfaces attached to instance '${id}'. Specify an interface ID instead.`,
  );

/** For what a request says of an instance, and really belongs to its interface. */
export async function soleInterfaceOf(ctx: Context, id: string): Promise<{ nic: Interface; vm: VirtualMachine }> {
  const [only, ...others] = await interfacesOfInstance(ctx, id);
  if (only && others.length === 0) return only;
  throw notOneInterface(id, only ? 'multiple' : 'no');
}
