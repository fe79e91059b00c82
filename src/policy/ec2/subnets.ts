import { addressToNumber } from '../../../mappings/cidr.ts';
import { groupBy } from '../../../mappings/group-by.ts';
import type {
  Direction,
  GroupIntent,
  Intent,
  InterfaceIntent,
  SubnetIntent,
} from '../../../mappings/network-intent.ts';
import * as packets from '../sets/packets.ts';
import type { Packets } from '../sets/packets.ts';
import { fromCidrs, union, type Ranges } from '../sets/ranges.ts';
import { trafficRange } from '../sets/traffic.ts';
import { aclVerdict, type AclVerdict } from './network-acl.ts';
import { reachOf, type Reach } from './routes.ts';

/** Interfaces of one subnet that hold the same groups. The compiler works on these, never on pairs of interfaces. */
export interface Cohort {
  interfaces: InterfaceIntent[];
  addresses: Ranges;
  publicAddresses: Ranges;
  /** What their groups allow, by remote address. */
  permits: Record<Direction, Packets>;
}

/** A subnet's intent, turned into sets. */
export interface Subnet {
  id: string;
  kind: SubnetIntent['kind'];
  /** The addresses that are not outside: the VPC's for a tier, its own for an isolated network. */
  local: Ranges;
  /** The addresses that its interfaces hold. */
  addresses: Ranges;
  reach: Reach;
  acl: Record<Direction, AclVerdict>;
  cohorts: Cohort[];
}

export function subnetsOf(intent: Intent): Subnet[] {
  const residents = groupBy(intent.interfaces, (nic) => nic.subnetId);
  const residentsOf = ({ id }: SubnetIntent) => residents.get(id) ?? [];
  const tiers = intent.subnets.filter((subnet) => subnet.kind === 'tier');
  const vpc = fromCidrs(intent.cidr ? [intent.cidr] : tiers.map((tier) => tier.cidr));
  const vpcPermits = permitsAmong(tiers.flatMap(residentsOf), intent.groups);

  return intent.subnets.map((subnet) => {
    const local = subnet.kind === 'tier' ? vpc : fromCidrs([subnet.cidr]);
    const permitsOf = subnet.kind === 'tier' ? vpcPermits : permitsAmong(residentsOf(subnet), intent.groups);
    const alike = groupBy(residentsOf(subnet), (nic) => nic.groupIds.toSorted().join());
    return {
      id: subnet.id,
      kind: subnet.kind,
      local,
      addresses: addressesOf(residentsOf(subnet)),
      reach: reachOf(subnet.routes, local),
      acl: { ingress: aclVerdict(subnet.acl, 'ingress'), egress: aclVerdict(subnet.acl, 'egress') },
      cohorts: [...alike.values()].map((interfaces) => ({
        interfaces,
        addresses: addressesOf(interfaces),
        publicAddresses: addressesOf(interfaces, (address) => address.public),
        permits: permitsOf(interfaces[0].groupIds),
      })),
    };
  });
}

export function addressesOf(
  interfaces: InterfaceIntent[],
  wanted: (address: InterfaceIntent['addresses'][number]) => boolean = () => true,
): Ranges {
  const numbers = interfaces.flatMap((nic) => nic.addresses.filter(wanted)).map(({ ip }) => addressToNumber(ip));
  return union(numbers.map((number) => [number, number]));
}

/** Resolves groups to what they allow. A group reference matches only `peers`: those a private path leads to. */
function permitsAmong(peers: InterfaceIntent[], groups: GroupIntent[]): (groupIds: string[]) => Cohort['permits'] {
  const memberships = peers.flatMap((nic) => nic.groupIds.map((groupId) => ({ groupId, nic })));
  const members = new Map<string, Ranges>();
  for (const [groupId, held] of groupBy(memberships, (membership) => membership.groupId)) {
    members.set(groupId, addressesOf(held.map(({ nic }) => nic)));
  }
  const rulesOf = new Map(groups.map((group) => [group.id, group.rules]));

  const allowed = (groupIds: string[], direction: Direction) =>
    packets.union(
      groupIds
        .flatMap((id) => rulesOf.get(id) ?? [])
        .filter((rule) => rule.direction === direction)
        .map(({ peer, ...traffic }) =>
          packets.product(
            [trafficRange(traffic)],
            'cidr' in peer ? fromCidrs([peer.cidr]) : (members.get(peer.groupId) ?? []),
          ),
        ),
    );
  return (groupIds) => ({ ingress: allowed(groupIds, 'ingress'), egress: allowed(groupIds, 'egress') });
}
