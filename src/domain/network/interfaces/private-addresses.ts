import type { InstanceNetworkInterfaceSpecification } from '@aws-sdk/client-ec2';
import { Ec2Error, invalidCombination } from '../../../../mappings/errors/ec2-error.ts';
import type { Interface, Subnet } from '../../../../mappings/network-model.ts';
import type { VirtualMachine } from '../../../cloudstack/commands/compute.ts';
import type { Nic } from '../../../cloudstack/commands/network.ts';
import { noRowsIfUnknown } from '../../../cloudstack/error.ts';
import type { Context } from '../../../engine/context.ts';

type AddressRequest = Pick<
  InstanceNetworkInterfaceSpecification,
  'PrivateIpAddress' | 'PrivateIpAddresses' | 'SecondaryPrivateIpAddressCount'
>;

/** CloudStack's stock limit, which an interface without a NIC has to keep to as well. */
const MAX_SECONDARY_ADDRESSES = 10;

export function checkSecondaryCount(count: number): void {
  if (count >= 0 && count <= MAX_SECONDARY_ADDRESSES) return;
  const message = `An interface may have 0 to ${MAX_SECONDARY_ADDRESSES} secondary addresses.`;
  throw new Ec2Error('PrivateIpAddressLimitExceeded', message);
}

/** The addresses that a new interface is to have, the primary first. Undefined stands for any free one. */
export function wantedAddresses(request: AddressRequest): (string | undefined)[] {
  const { PrivateIpAddresses: listed = [], SecondaryPrivateIpAddressCount: count = 0 } = request;
  const primaries = new Set(listed.filter(({ Primary }) => Primary).map((each) => each.PrivateIpAddress));
  if (request.PrivateIpAddress) primaries.add(request.PrivateIpAddress);
  if (primaries.size > 1) throw invalidCombination('Only one private address can be the primary.');
  const secondaries = listed.map((each) => each.PrivateIpAddress).filter((ip) => !primaries.has(ip));
  if (secondaries.length > 0 && count > 0) {
    throw invalidCombination('Give either secondary addresses or SecondaryPrivateIpAddressCount, not both.');
  }
  checkSecondaryCount(secondaries.length + count);
  return [[...primaries][0], ...secondaries, ...Array.from({ length: count }, () => undefined)];
}

/** The addresses of the caller's VMs on a subnet, whoever made them. */
export async function addressesInUse({ cloud }: Context, { uuid }: Pick<Subnet, 'uuid'>): Promise<string[]> {
  if (uuid === undefined) return [];
  // An empty tier can be reclaimed at any time.
  const vms = await cloud.list('listVirtualMachines', { networkid: uuid, details: 'nics' }).catch(noRowsIfUnknown);
  const nics = vms.flatMap(({ nic }) => nic).filter(({ networkid }) => networkid === uuid);
  return nics.flatMap((nic) => [nic, ...(nic.secondaryip ?? [])].flatMap(({ ipaddress }) => ipaddress ?? []));
}

export const readNics = async ({ cloud }: Context, vmUuid: string): Promise<VirtualMachine | undefined> =>
  (await cloud.listByIds('listVirtualMachines', [vmUuid], { details: 'nics,secgrp' }))[0];

/** The NIC behind a routed interface. */
export const nicOf = (vm: VirtualMachine | undefined, { mac, addresses }: Interface): Nic | undefined =>
  vm?.nic.find(({ macaddress, ipaddress }) => macaddress === mac || ipaddress === addresses[0]?.ip);

/** Gives an interface's NIC those of its secondary addresses that it lacks. */
export async function addSecondaryAddresses({ cloud }: Context, vm: VirtualMachine, nic: Interface): Promise<void> {
  const actual = nicOf(vm, nic);
  if (!actual) return;
  for (const { ip } of nic.addresses.slice(1)) {
    if (actual.secondaryip?.some(({ ipaddress }) => ipaddress === ip)) continue;
    await cloud.call('addIpToNic', { nicid: actual.id, ipaddress: ip });
  }
}
