import { newMac, takeAddress } from '../../../../mappings/addressing.ts';
import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { randomId } from '../../../../mappings/ids.ts';
import { addIpv6Addresses } from '../../../../mappings/ipv6-addresses.ts';
import { requireIpv4 } from '../../../../mappings/ipv6-ranges.ts';
import type { Group, Interface, VpcState } from '../../../../mappings/network-model.ts';
import { notFound } from '../../../engine/resource.ts';
import { groupIn } from '../groups/group-choice.ts';
import { subnetIn } from '../state/topology.ts';
import { interfaces } from './interfaces.ts';

// Edits to the interfaces of a VPC that is being changed.

interface NewInterface {
  description: string;
  groups: readonly Group[];
  addresses: readonly (string | undefined)[];
  ipv6Addresses: readonly (string | undefined)[];
  inUse: readonly string[];
}

/** An interface to edit. A frozen one is first replaced by a copy. */
export function interfaceIn(draft: VpcState, id: string): Interface {
  const nic = draft.interfaces.find((each) => each.id === id);
  if (!nic) throw notFound(interfaces, id);
  if (!Object.isFrozen(nic)) return nic;
  const copy = structuredClone(nic);
  draft.interfaces = draft.interfaces.map((each) => (each === nic ? copy : each));
  return copy;
}

/** Looks the groups up again, as one may have been deleted since the request was checked. */
export const memberships = (draft: VpcState, groups: readonly Group[]): Interface['groups'] =>
  groups.map(({ id }) => ({ id, name: groupIn(draft.groups, id).name }));

/** Takes the wanted addresses, named ones first so that no free one is picked from under them. */
export function takeAddresses(
  draft: VpcState,
  subnetId: string,
  wanted: Pick<NewInterface, 'addresses' | 'inUse'>,
): string[] {
  const subnet = subnetIn(draft.vpc, subnetId);
  requireIpv4(subnet);
  const recorded = draft.interfaces.filter((nic) => nic.subnetId === subnetId).flatMap((nic) => nic.addresses);
  const taken = new Set([...wanted.inUse, ...recorded.map(({ ip }) => ip)]);
  return wanted.addresses
    .map((ip) => ip && takeAddress(subnet, taken, ip))
    .map((ip) => ip ?? takeAddress(subnet, taken));
}

export function addInterface(draft: VpcState, subnetId: string, wanted: NewInterface): Interface {
  const nic: Interface = {
    id: randomId('eni'),
    vpcId: draft.vpc.id,
    subnetId,
    groups: memberships(draft, wanted.groups),
    addresses: takeAddresses(draft, subnetId, wanted).map((ip) => ({ ip })),
    description: wanted.description,
    mac: newMac(),
    isRouted: true,
    wantsPublicIp: false,
  };
  addIpv6Addresses(nic, subnetIn(draft.vpc, subnetId), draft.interfaces, wanted.ipv6Addresses);
  draft.interfaces = [...draft.interfaces, nic];
  return nic;
}

/** An interface that is free to attach. Until then it is only a record, which holds nothing against other clients. */
export function attachable(draft: VpcState, id: string, inUse: readonly string[]): Interface {
  const nic = draft.interfaces.find((each) => each.id === id);
  if (!nic || nic.attachment) throw new Ec2Error('InvalidNetworkInterface.InUse', `Interface: [${id}] in use.`);
  const lost = nic.addresses.find(({ ip }) => inUse.includes(ip));
  if (lost) {
    const message = `A VM made in CloudStack has taken ${lost.ip} since ${id} was created. Create another interface.`;
    throw new Ec2Error('InvalidIPAddress.InUse', message);
  }
  return interfaceIn(draft, id);
}
