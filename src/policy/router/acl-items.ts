import type { Direction } from '../../../mappings/network-intent.ts';
import type { AclRule } from '../../../mappings/router-model.ts';
import * as packets from '../sets/packets.ts';
import type { Packets } from '../sets/packets.ts';
import { fromCidrs, overlap, toCidrs, type Ranges } from '../sets/ranges.ts';
import { ANYWHERE, matchesAround, matchesAroundTraffic, matchesWithin, packetsOf, type Match } from './matches.ts';

/** Each layer numbers its items in a band of its own, so there is room to add one without moving another. */
const BAND = 100_000;
const FINAL_BAND = 9;

interface Layer {
  action: AclRule['action'];
  matches: Match[];
}

/**
 * One direction of a tier's ACL list, in order: traffic inside the VPC, a fence around its range, outside traffic,
 * and a final deny. It admits `wanted`, less whatever CloudStack cannot name.
 *
 * Every item has one CIDR. The router expands an item into one iptables rule per CIDR but counts it as one, so it
 * inserts the next item among them, and the final deny would hide all but the first.
 */
export function aclItems(subnetId: string, direction: Direction, wanted: Packets, vpc: Ranges): AclRule[] {
  const insideVpc = packets.withAddresses(wanted, vpc);
  const inside = layersFor(insideVpc, [], matchesAroundTraffic);
  const outside = layersFor(packets.subtract(wanted, insideVpc), vpc, (set) => matchesAround(set, vpc));
  const spills = outside.some(
    ({ action, matches }) => action === 'allow' && matches.some(({ cidrs }) => overlap(fromCidrs(cidrs), vpc)),
  );
  const fence: Layer = {
    action: 'deny',
    matches: spills ? toCidrs(vpc).map((cidr) => ({ protocol: 'all', cidrs: [cidr] })) : [],
  };

  const items = [...inside, fence, ...outside].flatMap(({ action, matches }, layer) =>
    matches.map((match, i): AclRule => {
      return { kind: 'acl', subnetId, direction, number: numberOf(direction, layer + 1, i), action, ...match };
    }),
  );
  return [...items, finalDeny(subnetId, direction)];
}

/** Never removed: without it the router lets all egress through. */
export function finalDeny(subnetId: string, direction: Direction): AclRule {
  const number = numberOf(direction, FINAL_BAND, 0);
  return { kind: 'acl', subnetId, direction, number, action: 'deny', protocol: 'all', cidrs: [ANYWHERE] };
}

/** Allows broadly, denies the excess ahead of that, and ahead of both allows what those denies took too much. */
function layersFor(wanted: Packets, spare: Ranges, around: (set: Packets) => Match[]): Layer[] {
  const broad = around(wanted);
  const excess = packets.subtract(packetsOf(broad), packets.union([wanted, packets.allTraffic(spare)]));
  const denied = around(excess);
  return [
    { action: 'allow', matches: matchesWithin(packets.intersect(wanted, packetsOf(denied)), spare) },
    { action: 'deny', matches: denied },
    { action: 'allow', matches: broad },
  ];
}

/** Numbers are unique across both directions, so ingress takes the even ones and egress the odd. */
function numberOf(direction: Direction, band: number, index: number): number {
  return band * BAND + index * 2 + (direction === 'egress' ? 1 : 0);
}
