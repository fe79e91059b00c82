import type { Cohort, Subnet } from './ec2/subnets.ts';
import type { Gap } from './router/gaps.ts';
import { connect } from './sets/flows.ts';
import * as packets from './sets/packets.ts';
import { type Ranges, subtract } from './sets/ranges.ts';

/** What the groups block between neighbours. Such traffic never meets the router, so nothing stops it. */
export function sameSubnetGaps(subnet: Subnet): Gap[] {
  return subnet.cohorts
    .flatMap((cohort) => {
      const own = packets.allTraffic(cohort.addresses);
      const neighbours = packets.allTraffic(neighboursOf(cohort, subnet.addresses));
      return [
        ...connect(packets.subtract(neighbours, cohort.permits.ingress), own),
        ...connect(own, packets.subtract(neighbours, cohort.permits.egress)),
      ];
    })
    .map((flows) => ({ ...flows, from: subnet, to: subnet, check: 'same-subnet', isWeaker: true }));
}

/** An interface is not its own neighbour, but the members of a larger cohort are each other's. */
function neighboursOf(cohort: Cohort, everyone: Ranges): Ranges {
  return cohort.interfaces.length > 1 ? everyone : subtract(everyone, cohort.addresses);
}
