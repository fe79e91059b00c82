import type { Direction } from '../../../mappings/network-intent.ts';
import type { Crossing } from '../ec2/crossings.ts';
import type { Subnet } from '../ec2/subnets.ts';
import { divide, type Flows } from '../sets/flows.ts';

export type Check = 'same-subnet' | 'between-subnets' | 'inbound' | 'outbound' | 'addressless' | 'replies' | 'protocol';

interface Reason {
  check: Check;
  /** A user can live with this, so it is disclosed, and refused only under strict settings. */
  isWeaker?: boolean | undefined;
}

/** Flows that CloudStack will not treat as EC2 does, and why. */
export type Gap = Crossing & Reason;

/** One reason for which flows get lost, and the ends that it lets through. An end that it omits is not limited. */
export type Limit = Partial<Flows> & Reason;

/** Applies the limits in turn, so that each lost flow is reported once, under the first reason. */
export function findGaps(crossings: Crossing[], limits: Limit[]): Gap[] {
  const gaps: Gap[] = [];
  let remaining = crossings;
  for (const limit of limits) {
    const { check, isWeaker } = limit;
    remaining = remaining.flatMap((crossing) => {
      const { within, beyond } = divide(crossing, limit);
      gaps.push(...beyond.map((flows) => ({ ...crossing, ...flows, check, isWeaker })));
      return within.map((flows) => ({ ...crossing, ...flows }));
    });
  }
  return gaps;
}

/** The router cannot see source ports, so it takes only what the network ACL answers for all of them. */
export function repliesAt({ acl }: Subnet): Record<Direction, Limit> {
  return {
    ingress: { check: 'replies', sources: acl.ingress.always },
    egress: { check: 'replies', destinations: acl.egress.always },
  };
}

export function keyOf({ check, isWeaker, from, to }: Gap): string {
  return `${check}:${isWeaker ? 'weaker' : 'refused'}:${from?.id ?? 'outside'}:${to?.id ?? 'outside'}`;
}
