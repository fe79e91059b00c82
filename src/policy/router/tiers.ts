import type { Direction } from '../../../mappings/network-intent.ts';
import type { CloudRule } from '../../../mappings/router-model.ts';
import { allowedByAll, type Subnet } from '../ec2/subnets.ts';
import * as packets from '../sets/packets.ts';
import { union, type Range, type Ranges } from '../sets/ranges.ts';
import { NAMED_PROTOCOLS, NUMBERED_PROTOCOLS } from '../sets/traffic.ts';
import { aclItems } from './acl-items.ts';
import { addressRules } from './address-rules.ts';
import { cover, type Bounds } from './cover.ts';
import { hairpinsOf, publicSourcesOf } from './hairpins.ts';
import { joinCidrs } from './matches.ts';
import { closePublicPaths } from './public-paths.ts';
import { edgeOf, FORWARDABLE, type Edge, type Gate } from './tier-edge.ts';
import { linkBounds, linkOf, type Link } from './tier-links.ts';

/** What the tiers of a VPC can admit, before it is written as rules. */
export interface Layout {
  edges: Edge[];
  links: Link[];
}

export function layOut(tiers: Subnet[]): Layout {
  const routedPrivately = union(tiers.flatMap(({ reach }) => reach.private));
  const inhabited = tiers.filter((tier) => tier.cohorts.length > 0);
  return {
    edges: tiers.map((tier) => edgeOf(tier, routedPrivately)),
    links: inhabited.flatMap((from) => inhabited.filter((to) => to !== from).map((to) => linkOf(from, to))),
  };
}

/** What one tier's list, and the rules on its public addresses, must and may admit. */
export interface TierBounds extends Record<Direction, Bounds> {
  tier: Subnet;
  gates: (Gate & { bounds: Bounds })[];
}

export function boundsOf({ edges, links }: Layout): TierBounds[] {
  const inbound = edges.map((edge) => {
    const { tier } = edge;
    const publicSources = publicSourcesOf(tier);
    const fromInternet = packets.withAddresses(edge.ingress, tier.reach.internet);
    const hairpins = edge.gates.length > 0 ? hairpinsOf(tier, publicSources, fromInternet) : packets.NO_PACKETS;
    const { must, may } = listBounds(edge, 'ingress', links);
    return {
      edge,
      ingress: { must: packets.union([must, hairpins]), may: packets.union([may, hairpins]) },
      gates: edge.gates.map((gate) => ({ ...gate, bounds: gateBounds(tier, gate, publicSources) })),
    };
  });
  const targets = inbound.flatMap(({ edge: { tier }, ingress, gates }) => {
    const fromInside = packets.withAddresses(ingress.may, tier.local);
    return gates.map(({ cohort, bounds }) => ({ tier, cohort, admits: packets.intersect(fromInside, bounds.may) }));
  });

  return inbound.map(({ edge, ingress, gates }) => {
    const { tier } = edge;
    const elsewhere = packets.isEmpty(edge.egress) ? [] : targets.filter((target) => target.tier !== tier);
    return { tier, ingress, egress: closePublicPaths(tier, listBounds(edge, 'egress', links), elsewhere), gates };
  });
}

/** Gives the rules a list or a cohort at a time. */
export function* tierRules({ tier, ingress, egress, gates }: TierBounds, singles: Range[]): Generator<CloudRule[]> {
  yield aclItems(tier.id, { ingress: cover(ingress, singles), egress: cover(egress, singles) });
  for (const { cohort, entry, bounds } of gates) {
    yield addressRules(tier, cohort, entry, entry === 'nat' ? [] : joinCidrs(cover(bounds, singles)));
  }
}

/** Whether the tier's own rules let it send any protocol anywhere, even if a NAT gateway would not carry it. */
export function maySendAnyProtocol({ tier, egress }: TierBounds): boolean {
  const throughNat = packets.common([
    allowedByAll(tier, 'egress'),
    tier.acl.egress.always,
    packets.allTraffic(tier.reach.nat),
  ]);
  return packets.includes(packets.union([egress.may, throughNat]), packets.everywhere(NUMBERED_PROTOCOLS));
}

/** Inside the VPC, a list may admit what all its interfaces allow, unless it has to pick one end of a link. */
function listBounds(edge: Edge, direction: Direction, links: Link[]): Bounds {
  const { tier } = edge;
  const peers = links
    .filter((link) => (direction === 'ingress' ? link.to : link.from) === tier)
    .map((link) => linkBounds(link, direction));
  const harmless = packets.subtract(
    packets.withAddresses(allowedByAll(tier, direction), tier.local),
    packets.union(peers.map(({ never }) => never)),
  );
  const withinAcl = (sets: packets.Packets[]) => packets.intersect(packets.union(sets), tier.acl[direction].always);
  return {
    must: withinAcl([edge[direction], ...peers.map(({ must }) => must)]),
    may: withinAcl([edge[direction], harmless, ...peers.map(({ may }) => may)]),
  };
}

function gateBounds(tier: Subnet, { cohort, entry, passes, picksSources }: Gate, publicSources: Ranges): Bounds {
  if (!picksSources) return { must: passes, may: passes };
  const must = packets.union([passes, hairpinsOf(tier, publicSources, passes)]);
  const inside = packets.product(entry === 'firewall' ? NAMED_PROTOCOLS : FORWARDABLE, tier.local);
  return { must, may: packets.union([must, packets.intersect(cohort.permits.ingress, inside)]) };
}
