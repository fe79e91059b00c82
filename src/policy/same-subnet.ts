import { addressesOf, type Cohort, type Subnet } from './ec2/subnets.ts';
import type { Gap } from './gaps.ts';
import { connect } from './sets/flows.ts';
import * as packets from './sets/packets.ts';
import { includes, type Ranges, subtract } from './sets/ranges.ts';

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
    .map((flows) => ({ ...flows, from: subnet, to: subnet, check: 'same-subnet' }));
}

/** The interfaces at either end of a flow that should be blocked and is not. */
export function unfilteredInterfaces(subnet: Subnet, gaps: Gap[]): string[] {
  const ends = gaps
    .filter((gap) => gap.check === 'same-subnet' && gap.from === subnet)
    .flatMap((gap) => [gap.sources, gap.destinations]);
  const unaffected = ends.flat().reduce((rest, { addresses }) => subtract(rest, addresses), subnet.addresses);
  return subnet.cohorts
    .flatMap((cohort) => cohort.interfaces)
    .filter((nic) => !includes(unaffected, addressesOf([nic])))
    .map((nic) => nic.id);
}

/** An interface is not its own neighbour, but the members of a larger cohort are each other's. */
function neighboursOf(cohort: Cohort, everyone: Ranges): Ranges {
  return cohort.interfaces.length > 1 ? everyone : subtract(everyone, cohort.addresses);
}
