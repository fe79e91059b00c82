import { addressesOf, type Cohort, type Subnet } from './ec2/subnets.ts';
import type { Gap } from './gaps.ts';
import { connect } from './sets/flows.ts';
import * as packets from './sets/packets.ts';
import { overlap, type Ranges, subtract, union } from './sets/ranges.ts';

/** What the groups block between neighbours. Such traffic never meets the router, so nothing stops it. */
export function sameSubnetGaps(subnet: Subnet): Gap[] {
  const everyone = union(subnet.cohorts.flatMap((cohort) => cohort.addresses));
  return subnet.cohorts
    .flatMap((cohort) => {
      const own = packets.allTraffic(cohort.addresses);
      const neighbours = packets.allTraffic(neighboursOf(cohort, everyone));
      return [
        ...connect(packets.subtract(neighbours, cohort.permits.ingress), own),
        ...connect(own, packets.subtract(neighbours, cohort.permits.egress)),
      ];
    })
    .map((flows) => ({ ...flows, from: subnet, to: subnet, check: 'same-subnet' }));
}

/** The interfaces at either end of a flow that should be blocked and is not. */
export function unfilteredInterfaces(subnet: Subnet, gaps: Gap[]): string[] {
  const ends = gaps
    .filter((gap) => gap.check === 'same-subnet' && gap.from === subnet)
    .flatMap((gap) => [gap.sources, gap.destinations]);
  const affected = union(ends.flatMap(packets.addressesOf));
  return subnet.cohorts
    .flatMap((cohort) => cohort.interfaces)
    .filter((nic) => overlap(addressesOf([nic]), affected))
    .map((nic) => nic.id);
}

/** An interface is not its own neighbour, but the members of a larger cohort are each other's. */
function neighboursOf(cohort: Cohort, everyone: Ranges): Ranges {
  return cohort.interfaces.length > 1 ? everyone : subtract(everyone, cohort.addresses);
}
