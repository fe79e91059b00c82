import { addressToNumber } from '../../../mappings/cidr.ts';
import { groupBy } from '../../../mappings/group-by.ts';
import type {
  AddressFilter,
  Direction,
  Intent,
  InterfaceIntent,
  SubnetIntent,
} from '../../../mappings/network-intent.ts';
import * as packets from '../sets/packets.ts';
import type { Packets } from '../sets/packets.ts';
import { fromCidrs, fromPoints, union, type Ranges } from '../sets/ranges.ts';
import { groupResolver, type Group, type Permission } from './groups.ts';
import { aclVerdict, type AclVerdict } from './network-acl.ts';
import { reachOf, type Reach } from './routes.ts';

/** Interfaces of one subnet whose groups have the same rules. The compiler works on these, never on pairs. */
export interface Cohort {
  interfaces: InterfaceIntent[];
  addresses: Ranges;
  /** Those of its private addresses that have a public one. */
  exposed: Ranges;
  permissions: Permission[];
  /** What their groups allow, by remote address. */
  permits: Record<Direction, Packets>;
}

/** A subnet's intent, turned into sets. */
export interface Subnet {
  id: string;
  kind: SubnetIntent['kind'];
  addressFilter: AddressFilter | undefined;
  range: Ranges;
  /** The addresses that are not outside: the VPC's for a tier, its own for an isolated network. */
  local: Ranges;
  /** The addresses that its interfaces hold. */
  addresses: Ranges;
  reach: Reach;
  natAddress: string | undefined;
  acl: Record<Direction, AclVerdict>;
  cohorts: Cohort[];
}

export function subnetsOf(intent: Intent): Subnet[] {
  const residents = groupBy(intent.interfaces, (nic) => nic.subnetId);
  const residentsOf = ({ id }: SubnetIntent) => residents.get(id) ?? [];
  const tiers = intent.subnets.filter((subnet) => subnet.kind === 'tier');
  const vpc = fromCidrs(intent.cidr ? [intent.cidr, ...(intent.secondaryCidrs ?? [])] : tiers.map((tier) => tier.cidr));
  // A group reference matches only the members that a private path leads to.
  const groupsAmong = (peers: InterfaceIntent[]) => groupResolver(intent.groups, membersAmong(peers));
  const vpcGroups = groupsAmong(tiers.flatMap(residentsOf));

  return intent.subnets.map((subnet) => {
    const range = fromCidrs([subnet.cidr]);
    const local = subnet.kind === 'tier' ? vpc : range;
    const cohorts = cohortsOf(
      residentsOf(subnet),
      subnet.kind === 'tier' ? vpcGroups : groupsAmong(residentsOf(subnet)),
    );
    return {
      id: subnet.id,
      kind: subnet.kind,
      addressFilter: subnet.addressFilter,
      range,
      local,
      addresses: union(cohorts.flatMap((cohort) => cohort.addresses)),
      reach: reachOf(subnet.routes, local),
      natAddress: intent.natAddress,
      acl: aclVerdict(subnet.acl),
      cohorts,
    };
  });
}

function cohortsOf(residents: InterfaceIntent[], groupOf: (id: string) => Group): Cohort[] {
  const signatureOf = (nic: InterfaceIntent) =>
    nic.groupIds
      .map((id) => groupOf(id).signature)
      .sort()
      .join();
  return [...groupBy(residents, signatureOf).values()].map((interfaces) => {
    const groups = interfaces[0].groupIds.map(groupOf);
    const allowed = (direction: Direction) => packets.union(groups.map(({ permits }) => permits[direction]));
    const held = interfaces.flatMap((nic) => nic.addresses);
    const addresses = fromIps(held.map(({ ip }) => ip));
    const exposed = held.filter((address) => address.public);
    return {
      interfaces,
      addresses,
      exposed: exposed.length === held.length ? addresses : fromIps(exposed.map(({ ip }) => ip)),
      permissions: groups.flatMap((group) => group.permissions),
      permits: { ingress: allowed('ingress'), egress: allowed('egress') },
    };
  });
}

function membersAmong(peers: InterfaceIntent[]): (groupId: string) => Ranges {
  const known = new Map<string, Ranges>();
  return (groupId) => {
    const members = known.get(groupId) ?? addressesOf(peers.filter((nic) => nic.groupIds.includes(groupId)));
    known.set(groupId, members);
    return members;
  };
}

export function fromIps(ips: string[]): Ranges {
  return fromPoints(ips.map(addressToNumber));
}

export function addressesOf(interfaces: InterfaceIntent[]): Ranges {
  return fromIps(interfaces.flatMap((nic) => nic.addresses.map(({ ip }) => ip)));
}

export function interfacesOf(subnet: Subnet): InterfaceIntent[] {
  return subnet.cohorts.flatMap((cohort) => cohort.interfaces);
}

/** What every interface of the subnet allows. */
export function allowedByAll(subnet: Subnet, direction: Direction): Packets {
  return packets.common(subnet.cohorts.map(({ permits }) => permits[direction]));
}
