import { invalidValue } from '../../../../mappings/errors/ec2-error.ts';
import type { Interface, PrivateAddress, StaticNat } from '../../../../mappings/network-model.ts';
import type { PublicAddress } from '../../../cloudstack/commands/network.ts';
import { remappingAddress, type AddressResource, type Remapping } from '../../../domain/network/index.ts';
import type { Context } from '../../../engine/context.ts';

export function privateAddress(nic: Interface, ip: string | undefined): PrivateAddress {
  const address = ip ? nic.addresses.find((each) => each.ip === ip) : nic.addresses[0];
  if (!address) throw invalidValue('PrivateIpAddress', ip ?? '', `It is not an address of ${nic.id}.`);
  return address;
}

/** An address's static NAT as the request saw it. */
export const natOf = ({ id, virtualmachineid: vmUuid, vmipaddress: ip }: PublicAddress): StaticNat[] =>
  vmUuid === undefined || ip === undefined ? [] : [{ addressUuid: id, vmUuid, ip }];

/** Commits a change to NATs that have no record. It fails retryably until CloudStack has made it. */
export async function remap<T>(ctx: Context, { id }: AddressResource, state: Remapping, answer: T): Promise<T> {
  await ctx.commit((tx) => {
    tx.workflows.start(remappingAddress, { state, resource: id, isAwaited: true });
    return answer;
  });
  if (state.remove.length > 0) await ctx.workflows.untilIdle(id);
  return answer;
}
