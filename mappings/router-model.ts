import type { Direction } from './network-intent.ts';

/** What CloudStack's kinds of router rule have in common. */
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

interface OnAddress extends RouterRule {
  subnetId: string;
  /** The private address that the public one leads to. */
  ip: string;
  /** The UUID of the rule's public address, if that is no longer meant to lead there. */
  formerAddress?: string | undefined;
}

/** An ingress rule on a public address. */
export type FirewallRule = OnAddress & { kind: 'firewall' };

/** Ports of a public address that lead to the same ports of `ip`. */
export type ForwardingRule = OnAddress & { kind: 'forwarding' };

/** A static NAT: a public address leads to `ip`, on all traffic or on what its firewall rules allow. */
export type NatRule = OnAddress & { kind: 'nat'; isBehindFirewall: boolean };

/** An egress rule of an isolated network. `sources` are CIDRs inside the network. */
export type EgressRule = RouterRule & { kind: 'egress'; subnetId: string; sources: string[] };

/** A rule that belongs to one public address. */
export type AddressRule = FirewallRule | ForwardingRule | NatRule;

export type CloudRule = AclRule | AddressRule | EgressRule;
