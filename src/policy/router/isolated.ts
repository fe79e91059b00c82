/** An isolated network has firewall rules on each public address, and egress rules for each private one. */
import type { CloudRule } from '../../../mappings/router-model.ts';
import { inboundCrossings, outboundCrossings, privateWayOut } from '../ec2/crossings.ts';
import type { Cohort, Subnet } from '../ec2/subnets.ts';
import { findGaps, repliesAt, type Gap } from './gaps.ts';
import * as packets from '../sets/packets.ts';
import type { Packets } from '../sets/packets.ts';
import { includes, type Range, type Ranges } from '../sets/ranges.ts';
import { ALL_ICMP, NAMED_PROTOCOLS } from '../sets/traffic.ts';
import { addressRules } from './address-rules.ts';
import { cover } from './cover.ts';
import { hairpinsOf, publicSourcesOf } from './hairpins.ts';
import { joinCidrs, packetsOf, type Match } from './matches.ts';
import { numberedTraffic, unnameableTraffic, unlessLost } from './odd-traffic.ts';

/** Gives the rules a cohort at a time. */
export function* isolatedRules(subnet: Subnet, singles: Range[]): Generator<CloudRule[]> {
  const publicSources = publicSourcesOf(subnet);
  for (const cohort of subnet.cohorts) {
    const fromPublic = outbound(subnet, cohort, true, singles);
    const fromPrivate = outbound(subnet, cohort, false, singles);
    const egress = cohort.interfaces
      .flatMap((nic) => nic.addresses)
      .flatMap(({ ip, public: isPublic }) =>
        (isPublic ? fromPublic : fromPrivate).map((match): CloudRule => {
          return { kind: 'egress', subnetId: subnet.id, sources: [`${ip}/32`], direction: 'egress', ...match };
        }),
      );
    yield [...addressRules(subnet, cohort, 'firewall', inbound(subnet, cohort, publicSources, singles)), ...egress];
  }
}

export function isolatedGaps(subnet: Subnet, singles: Range[]): Gap[] {
  const replies = repliesAt(subnet);
  return subnet.cohorts.flatMap((cohort) => {
    const odd = [...unnameableTraffic(cohort.permissions), ...numberedTraffic(cohort.permissions)];
    const sources = unlessLost(odd, () => packetsOf(inbound(subnet, cohort, [], singles)));
    const destinations = unlessLost(odd, () => packetsOf(outbound(subnet, cohort, true, singles)));
    const crossings = inboundCrossings(subnet, cohort);
    return [
      ...findGaps(crossings.internet, [replies.ingress, { check: 'protocol', sources }]),
      // Ingress rules sit on public addresses, so nothing comes in from a VPN or an instance.
      ...findGaps(crossings.private, [replies.ingress, { check: 'inbound', sources: packets.NO_PACKETS }]),
      ...findGaps(outboundCrossings(subnet, cohort), [replies.egress, { check: 'protocol', destinations }]),
    ];
  });
}

function inbound(subnet: Subnet, cohort: Cohort, publicSources: Ranges, singles: Range[]): Match[] {
  const permits = packets.withTraffic(cohort.permits.ingress, NAMED_PROTOCOLS);
  const allowed = packets.withAddresses(packets.intersect(permits, subnet.acl.ingress.always), subnet.reach.internet);
  return matchesFor(subnet, packets.union([allowed, hairpinsOf(subnet, publicSources, allowed)]), permits, singles);
}

function outbound(subnet: Subnet, cohort: Cohort, isPublic: boolean, singles: Range[]): Match[] {
  const wayOut = packets.union([
    privateWayOut(subnet.reach),
    packets.allTraffic(isPublic ? subnet.reach.internet : []),
  ]);
  const permits = cohort.permits.egress;
  return matchesFor(subnet, packets.common([permits, subnet.acl.egress.always, wayOut]), permits, singles);
}

/** Neither kind of rule takes a protocol number. */
function matchesFor(subnet: Subnet, must: Packets, permits: Packets, singles: Range[]): Match[] {
  const may = packets.union([must, packets.withAddresses(permits, subnet.local)]);
  const icmp = singles.filter((range) => includes(ALL_ICMP, [range]));
  return joinCidrs(cover({ must, may }, icmp));
}
