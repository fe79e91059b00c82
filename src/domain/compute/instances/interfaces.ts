import { Ec2Error, invalidCombination } from '../../../../mappings/errors/ec2-error.ts';
import type { Interface } from '../../../../mappings/network-model.ts';
import type { VirtualMachine } from '../../../cloudstack/commands/compute.ts';
import type { Context } from '../../../engine/context.ts';
import { find } from '../../../engine/resource.ts';
import { loadInterfaces, setGroups } from '../../network/index.ts';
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

export async function setInstanceGroups(ctx: Context, instanceId: string, groupIds: readonly string[]): Promise<void> {
  const [only, ...others] = await interfacesOfInstance(ctx, instanceId);
  if (!only || others.length > 0) {
    throw invalidCombination(`${instanceId} does not have exactly one interface. Use ModifyNetworkInterfaceAttribute.`);
  }
  await setGroups(ctx, only, groupIds);
}
