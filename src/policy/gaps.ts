import type { Direction } from '../../mappings/network-intent.ts';
import type { Crossing } from './ec2/crossings.ts';
import type { Subnet } from './ec2/subnets.ts';
import { divide } from './sets/flows.ts';
import type { Packets } from './sets/packets.ts';

export type Check = 'same-subnet' | 'between-subnets' | 'inbound' | 'outbound' | 'addressless' | 'replies' | 'protocol';

/** Flows that CloudStack will not treat as EC2 does, and the check that found them. */
export interface Gap extends Crossing {
  check: Check;
}

/** One reason for which flows get lost, and what it lets through at a subnet's edge, by remote address. */
export interface Sieve {
  check: Check | ((crossing: Crossing) => Check);
  passes: (subnet: Subnet, direction: Direction) => Packets;
}

/** Runs flows through the sieves in turn, so that each lost flow is reported once, under the first reason. */
export function findGaps(crossings: Crossing[], sieves: Sieve[]): Gap[] {
  const gaps: Gap[] = [];
  let remaining = crossings;
  for (const { check, passes } of sieves) {
    remaining = remaining.flatMap((crossing) => {
      const { from, to } = crossing;
      const { within, beyond } = divide(crossing, {
        sources: to && passes(to, 'ingress'),
        destinations: from && passes(from, 'egress'),
      });
      const reason = typeof check === 'string' ? check : check(crossing);
      gaps.push(...beyond.map((flows) => ({ ...flows, from, to, check: reason })));
      return within.map((flows) => ({ ...flows, from, to }));
    });
  }
  return gaps;
}

/** The router cannot see source ports, so it takes only what the network ACL answers for all of them. */
export const REPLIES: Sieve = { check: 'replies', passes: (subnet, direction) => subnet.acl[direction].always };

export function keyOf({ check, from, to }: Gap): string {
  return `${check}:${from?.id ?? 'outside'}:${to?.id ?? 'outside'}`;
}
