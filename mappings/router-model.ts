import type { Direction } from './network-intent.ts';

/** What CloudStack's three kinds of router rule have in common. */
export interface RouterRule {
  direction: Direction;
  /** `tcp`, `udp`, `icmp`, `all`, or a protocol number as text. */
  protocol: string;
  /** For TCP and UDP. Absent means every port. */
  ports?: [number, number];
  /** For ICMP, where -1 is any. Absent means every type. */
  icmp?: [type: number, code: number];
  /** The remote side. */
  cidrs: string[];
}

/** An item of a tier's ACL list. The lowest number that matches decides. */
export type AclRule = RouterRule & { kind: 'acl'; subnetId: string; number: number; action: 'allow' | 'deny' };

/** An ingress rule of an isolated network. `ip` is the private address whose public one carries it. */
export type FirewallRule = RouterRule & { kind: 'firewall'; subnetId: string; ip: string };

/** An egress rule of an isolated network. `sources` are CIDRs inside the network. */
export type EgressRule = RouterRule & { kind: 'egress'; subnetId: string; sources: string[] };

export type CloudRule = AclRule | FirewallRule | EgressRule;
