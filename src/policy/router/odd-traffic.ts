/** Traffic that a rule asks for by name, and that some or all of CloudStack's rules cannot name. */
import type { Permission } from '../ec2/groups.ts';
import * as packets from '../sets/packets.ts';
import type { Packets } from '../sets/packets.ts';
import { includes, union, type Range } from '../sets/ranges.ts';
import { NUMBERED_PROTOCOLS } from '../sets/traffic.ts';
import { isNameable } from './selectors.ts';

export function unnameableTraffic(permissions: Permission[]): Range[] {
  return permissions.filter(({ rule }) => !isNameable(rule)).map(({ traffic }) => traffic);
}

export function numberedTraffic(permissions: Permission[]): Range[] {
  return permissions.map(({ traffic }) => traffic).filter((traffic) => includes(NUMBERED_PROTOCOLS, [traffic]));
}

/** Every packet, less that part of this traffic which is not admitted. Most VPCs have none, and work nothing out. */
export function unlessLost(traffic: Range[], admitted: () => Packets): Packets {
  if (traffic.length === 0) return packets.EVERY_PACKET;
  return packets.union([packets.subtract(packets.EVERY_PACKET, packets.everywhere(union(traffic))), admitted()]);
}
