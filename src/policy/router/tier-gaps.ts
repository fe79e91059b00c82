import type { Direction } from '../../../mappings/network-intent.ts';
import type { CloudRule } from '../../../mappings/router-model.ts';
import { flowsBetween, inboundCrossings, outboundCrossings, partiesOf } from '../ec2/crossings.ts';
import { allowedBy } from '../ec2/groups.ts';
import type { Cohort, Subnet } from '../ec2/subnets.ts';
import { findGaps, repliesAt, type Gap, type Limit } from './gaps.ts';
import type { Flows } from '../sets/flows.ts';
import * as packets from '../sets/packets.ts';
import type { Packets } from '../sets/packets.ts';
import { complement, includes, type Range } from '../sets/ranges.ts';
import { NUMBERED_PROTOCOLS } from '../sets/traffic.ts';
import { packetsOf } from './matches.ts';
import { numberedTraffic, unlessLost, unnameableTraffic } from './odd-traffic.ts';
import { FORWARDABLE, type Edge } from './tier-edge.ts';
import type { Link } from './tier-links.ts';
import type { Layout } from './tiers.ts';

/** What a tier's finished list admits. */
type Admitted = (tier: Subnet, direction: Direction) => Packets;

/** `rules` is called only if a group names traffic that CloudStack cannot. */
export function tierGaps({ edges, links }: Layout, rules: () => CloudRule[]): Gap[] {
  const admitted: Admitted = ({ id }, direction) =>
    packetsOf(
      rules().filter(
        (rule) =>
          rule.kind === 'acl' && rule.subnetId === id && rule.direction === direction && rule.action === 'allow',
      ),
    );
  return [
    ...edges.flatMap((edge) => [...inboundGaps(edge, admitted), ...outboundGaps(edge, admitted)]),
    ...links.flatMap((link) => linkGaps(link, admitted)),
  ];
}

function inboundGaps({ tier, ingress, withheld, gates }: Edge, admitted: Admitted): Gap[] {
  const gateOf = new Map(gates.map((gate) => [gate.cohort, gate]));
  return tier.cohorts.flatMap((cohort) => {
    const numbered = numberedTraffic(cohort.permissions);
    // Nobody is locked out by the loss of ICMP, or of protocols that only a rule for all of them covers.
    const essential: Range[] = [...FORWARDABLE, ...numbered];
    const limits = (passes: Packets): Limit[] => [
      { check: 'inbound', sources: unlessLost(essential, () => passes) },
      { check: 'inbound', isWeaker: true, sources: passes },
      {
        check: 'protocol',
        sources: unlessLost(unnameableTraffic(cohort.permissions), () => admitted(tier, 'ingress')),
      },
    ];
    const gate = gateOf.get(cohort);
    const gated = packets.intersect(ingress, gate?.passes ?? packets.NO_PACKETS);
    const isFirewalled = gate?.entry === 'firewall';
    const crossings = inboundCrossings(tier, cohort);
    return [
      ...findGaps(crossings.internet, [
        repliesAt(tier).ingress,
        { check: 'addressless', isWeaker: true, sources: packets.allTraffic(complement(withheld.ingress)) },
        { check: 'protocol', sources: unlessLost(isFirewalled ? numbered : [], () => packets.NO_PACKETS) },
        ...limits(isFirewalled ? packets.union([gated, packets.everywhere(NUMBERED_PROTOCOLS)]) : gated),
      ]),
      ...findGaps(crossings.private, [repliesAt(tier).ingress, ...limits(ingress)]),
    ];
  });
}

function outboundGaps({ tier, egress, withheld }: Edge, admitted: Admitted): Gap[] {
  return tier.cohorts.flatMap((cohort) => {
    const odd = unnameableTraffic(cohort.permissions);
    return findGaps(outboundCrossings(tier, cohort), [
      repliesAt(tier).egress,
      { check: 'addressless', isWeaker: true, destinations: packets.allTraffic(complement(withheld.egress)) },
      { check: 'outbound', isWeaker: true, destinations: egress },
      { check: 'protocol', destinations: unlessLost(odd, () => admitted(tier, 'egress')) },
    ]);
  });
}

function linkGaps(link: Link, admitted: Admitted): Gap[] {
  const { from, to, shared } = link;
  const crossings = (flows: Flows[]) => flows.map((flow) => ({ ...flow, from, to }));
  const replies: Limit = { ...repliesAt(from).egress, ...repliesAt(to).ingress };
  const odd = [from, to].flatMap(({ cohorts }) => cohorts.flatMap(({ permissions }) => unnameableTraffic(permissions)));
  const gaps = findGaps(crossings(link.flows), [
    replies,
    { check: 'between-subnets', isWeaker: true, ...shared },
    {
      check: 'protocol',
      sources: unlessLost(odd, () => admitted(to, 'ingress')),
      destinations: unlessLost(odd, () => admitted(from, 'egress')),
    },
  ]);
  if (!gaps.some(({ check }) => check === 'between-subnets')) return gaps;

  const lost = findGaps(crossings(intendedFlows(link)), [replies, { check: 'between-subnets', ...shared }]);
  return [...lost.filter(({ check }) => check === 'between-subnets'), ...gaps];
}

/** The flows that a rule at either end is aimed at. A rule for the whole VPC, or for more, is aimed at nobody. */
function intendedFlows({ from, to, senders, receivers }: Link): Flows[] {
  const aimed = (direction: Direction) => (cohort: Cohort) =>
    allowedBy(
      cohort.permissions.filter(({ addresses }) => !includes(addresses, from.local)),
      direction,
    );
  return [
    ...flowsBetween(senders, partiesOf(to, 'ingress', from, aimed('ingress'))),
    ...flowsBetween(partiesOf(from, 'egress', to, aimed('egress')), receivers),
  ];
}
