import type { AclEntry, Direction } from '../../../mappings/network-intent.ts';
import * as packets from '../sets/packets.ts';
import type { Packets } from '../sets/packets.ts';
import { fromCidrs, type Ranges } from '../sets/ranges.ts';
import { ICMP, NUMBERED_PROTOCOLS, TCP, trafficRange, UDP, wholeProtocol } from '../sets/traffic.ts';

/** Where Linux, Windows and macOS clients pick their source ports, and so where replies go. */
export const CLIENT_PORTS = { from: 32768, to: 65535 };

const REPLIES = [
  { protocol: TCP, ...CLIENT_PORTS },
  { protocol: UDP, ...CLIENT_PORTS },
  { protocol: ICMP, from: 0, to: 0 },
];

/** The connections that a stateless ACL lets through in one direction, replies included. */
export interface AclVerdict {
  /** Whichever port the client picks. */
  always: Packets;
  /** For at least one client port. */
  sometimes: Packets;
}

export function aclVerdict(acl: AclEntry[]): Record<Direction, AclVerdict> {
  const [inbound, outbound] = [admitted(acl, 'ingress'), admitted(acl, 'egress')];
  return { ingress: withReplies(inbound, outbound), egress: withReplies(outbound, inbound) };
}

function withReplies(forward: Packets, back: Packets): AclVerdict {
  const answered = (peersOf: (replies: Ranges) => Ranges) =>
    packets.union([
      packets.withTraffic(back, NUMBERED_PROTOCOLS),
      ...REPLIES.map((reply) => packets.product([wholeProtocol(reply.protocol)], peersOf([trafficRange(reply)]))),
    ]);
  const always = answered((replies) => packets.addressesWithAll(back, replies));
  const sometimes = answered((replies) => packets.addressesOf(packets.withTraffic(back, replies)));
  return { always: packets.intersect(forward, always), sometimes: packets.intersect(forward, sometimes) };
}

function admitted(acl: AclEntry[], direction: Direction): Packets {
  const entries = acl.filter((entry) => entry.direction === direction).sort((a, b) => a.number - b.number);
  return packets.firstMatch(
    entries.map((entry) => ({
      action: entry.action,
      packets: packets.product([trafficRange(entry)], fromCidrs([entry.cidr])),
    })),
  );
}
