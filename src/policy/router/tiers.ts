import type { Direction } from '../../../mappings/network-intent.ts';
import type { AclRule } from '../../../mappings/router-model.ts';
import { flowsBetween, outsideCrossings, partiesOf, type Crossing } from '../ec2/crossings.ts';
import type { Subnet } from '../ec2/subnets.ts';
import { findGaps, REPLIES, type Check, type Gap, type Sieve } from '../gaps.ts';
import * as packets from '../sets/packets.ts';
import type { Packets } from '../sets/packets.ts';
import { complement } from '../sets/ranges.ts';
import { aclItems } from './acl-items.ts';
import { admittedBy } from './matches.ts';
import { sharedBetween, sharedOutside, withheldAddresses } from './tier-limits.ts';

/** One direction of a tier's ACL list, with what is left of the traffic after each stage of making it. */
interface List {
  notWithheld: Packets;
  wanted: Packets;
  admitted: Packets;
  items: AclRule[];
}

/** The traffic from one tier to another: what EC2 admits, and the part that two lists can admit safely. */
interface Link {
  crossings: Crossing[];
  shared: Crossing;
}

export function compileTiers(tiers: Subnet[]): { rules: AclRule[]; gaps: Gap[] } {
  const inhabited = tiers.filter((tier) => tier.cohorts.length > 0);
  const links = inhabited.flatMap((from) => inhabited.filter((to) => to !== from).map((to) => linkOf(from, to)));
  const lists = new Map(
    tiers.map((tier) => [
      tier,
      { ingress: listOf(tier, 'ingress', tiers, links), egress: listOf(tier, 'egress', tiers, links) },
    ]),
  );

  const sieve = (check: Sieve['check'], stage: Exclude<keyof List, 'items'>): Sieve => ({
    check,
    passes: (tier, direction) => lists.get(tier)?.[direction][stage] ?? packets.NO_PACKETS,
  });
  const gaps = findGaps(
    [...tiers.flatMap(outsideCrossings), ...links.flatMap((link) => link.crossings)],
    [REPLIES, sieve('addressless', 'notWithheld'), sieve(boundaryOf, 'wanted'), sieve('protocol', 'admitted')],
  );
  return { rules: [...lists.values()].flatMap(({ ingress, egress }) => [...ingress.items, ...egress.items]), gaps };
}

function linkOf(from: Subnet, to: Subnet): Link {
  const senders = partiesOf(from, 'egress', to);
  const receivers = partiesOf(to, 'ingress', from);
  const flows = flowsBetween(senders, receivers);
  return {
    crossings: flows.map((flow) => ({ ...flow, from, to })),
    shared: { ...sharedBetween(senders, receivers, flows), from, to },
  };
}

function listOf(tier: Subnet, direction: Direction, tiers: Subnet[], links: Link[]): List {
  const peers = links.flatMap(({ shared }) => {
    if (direction === 'ingress') return shared.to === tier ? [shared.sources] : [];
    return shared.from === tier ? [shared.destinations] : [];
  });
  const notWithheld = packets.allTraffic(complement(withheldAddresses(tier, direction, tiers)));
  const shared = packets.union([sharedOutside(tier, direction), ...peers]);
  const wanted = [shared, notWithheld, tier.acl[direction].always].reduce(packets.intersect);
  const items = aclItems(tier.id, direction, wanted, tier.local);
  return { notWithheld, wanted, admitted: admittedBy(items), items };
}

function boundaryOf({ from, to }: Crossing): Check {
  if (from && to) return 'between-subnets';
  return to ? 'inbound' : 'outbound';
}
