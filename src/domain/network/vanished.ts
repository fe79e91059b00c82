import type { Interface, VpcState } from '../../../mappings/network-model.ts';
import type { VirtualMachine } from '../../cloudstack/commands/compute.ts';
import type { Context } from '../../engine/context.ts';

/** Admins also see VMs that are destroyed, or whose first start failed. */
export const isAlive = ({ state }: VirtualMachine): boolean => !['Destroyed', 'Expunging', 'Error'].includes(state);

/** Takes interfaces from their instance, and deletes those that go with it. */
export function leaveInstance(state: VpcState, isLeaving: (nic: Interface) => boolean): void {
  state.interfaces = state.interfaces.flatMap((nic) => {
    if (!isLeaving(nic)) return [nic];
    if (nic.attachment?.deleteOnTermination) return [];
    const addresses = nic.addresses.map((address) => (address.public?.associationId ? address : { ip: address.ip }));
    return [{ ...nic, addresses, attachment: undefined, wantsPublicIp: false }];
  });
}

/** A VM that was destroyed in CloudStack must not keep rules open, nor stand in the way of a change. */
export async function dropVanished(ctx: Context, state: VpcState): Promise<void> {
  const uuids = [...new Set(state.interfaces.flatMap(({ attachment }) => attachment?.vmUuid ?? []))];
  const vms = await ctx.cloud.listByIds('listVirtualMachines', uuids, { details: 'min' });
  const alive = new Set(vms.filter(isAlive).map(({ id }) => id));
  leaveInstance(state, ({ attachment }) => attachment?.vmUuid !== undefined && !alive.has(attachment.vmUuid));
}
