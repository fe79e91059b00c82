import type { Direction } from '../../../mappings/network-intent.ts';
import type { CloudRule } from '../../../mappings/router-model.ts';
import { outsideCrossings } from '../ec2/crossings.ts';
import type { Cohort, Subnet } from '../ec2/subnets.ts';
import { findGaps, REPLIES, type Gap, type Sieve } from '../gaps.ts';
import * as packets from '../sets/packets.ts';
import type { Packets } from '../sets/packets.ts';
import { complement, union, type Ranges } from '../sets/ranges.ts';
import { ALL_TRAFFIC, NAMED_PROTOCOLS, NUMBERED_PROTOCOLS } from '../sets/traffic.ts';
import { joinCidrs, matchesWithin, packetsOf, type Match } from './matches.ts';

/** Neither kind of rule takes a protocol number, and only egress rules take `all`. */
const PROTOCOLS = new Set(['tcp', 'udp', 'icmp', 'all']);
const NAMEABLE: Record<Direction, Ranges> = { ingress: NAMED_PROTOCOLS, egress: ALL_TRAFFIC };

/** Ingress rules sit on public addresses, so nothing comes in from a VPN or an instance. */
const NO_PRIVATE_INGRESS: Sieve = {
  check: 'inbound',
  passes: ({ reach }, direction) => packets.allTraffic(complement(direction === 'ingress' ? reach.private : [])),
};

/** Each address gets rules of its own, so launching or terminating one instance never touches another's. */
export function compileIsolated(subnet: Subnet): { rules: CloudRule[]; gaps: Gap[] }[] {
  return subnet.cohorts.map((cohort) => compileCohort(subnet, cohort));
}

function compileCohort(subnet: Subnet, cohort: Cohort): { rules: CloudRule[]; gaps: Gap[] } {
  const { id: subnetId, reach } = subnet;
  const inbound = matchesFor(subnet, cohort, 'ingress', reach.internet);
  const privateOutbound = matchesFor(subnet, cohort, 'egress', union(reach.nat, reach.private));
  const publicOutbound = matchesFor(subnet, cohort, 'egress', union(reach.nat, reach.private, reach.internet));

  const rules = cohort.interfaces
    .flatMap((nic) => nic.addresses)
    .flatMap(({ ip, public: isPublic }) => [
      ...(isPublic ? inbound : []).map((match): CloudRule => ({
        kind: 'firewall',
        subnetId,
        ip,
        direction: 'ingress',
        ...match,
      })),
      ...(isPublic ? publicOutbound : privateOutbound).map((match): CloudRule => ({
        kind: 'egress',
        subnetId,
        sources: [`${ip}/32`],
        direction: 'egress',
        ...match,
      })),
    ]);

  const accounted = {
    ingress: packets.union([packetsOf(inbound), waived(cohort.permits.ingress)]),
    egress: packets.union([packetsOf(publicOutbound), waived(cohort.permits.egress)]),
  };
  const gaps = findGaps(outsideCrossings({ ...subnet, cohorts: [cohort] }), [
    REPLIES,
    NO_PRIVATE_INGRESS,
    { check: 'protocol', passes: (_, direction) => accounted[direction] },
  ]);
  return { rules, gaps };
}

function matchesFor(subnet: Subnet, cohort: Cohort, direction: Direction, routed: Ranges): Match[] {
  const allowed = packets.intersect(cohort.permits[direction], subnet.acl[direction].always);
  const wanted = packets.intersect(allowed, packets.product(NAMEABLE[direction], routed));
  return joinCidrs(matchesWithin(wanted, subnet.local).filter((match) => PROTOCOLS.has(match.protocol)));
}

/** A rule for all protocols is too common to refuse, so it counts as met by TCP, UDP and ICMP. */
function waived(permits: Packets): Packets {
  return packets.product(NUMBERED_PROTOCOLS, packets.addressesWithAll(permits, ALL_TRAFFIC));
}
