import type { Network, PublicAddress, Vm } from './machines.ts';
import type { AclList, Vpc } from './routed.ts';
import type { Fields, Named, Owned } from './rows.ts';

export interface Traffic {
  protocol: string;
  startPort?: number;
  endPort?: number;
  icmpType?: number;
  icmpCode?: number;
}

export interface ForwardingRule extends Owned {
  address: PublicAddress;
  network: Network;
  protocol: string;
  publicPorts: [number, number];
  privatePorts: [number, number];
  vm: Vm;
  guestAddress: string;
  sources: string[];
  /** The firewall rule that was made with it, and goes with it. */
  opening?: FirewallRule;
  /** As on a firewall rule. */
  revoked?: boolean;
}

export interface FirewallRule extends Owned, Traffic {
  /** An isolated network, or from 4.23 a VPC. */
  served: Network | Vpc;
  /** Unset on an egress rule. */
  address?: PublicAddress;
  sources: string[];
  destinations: string[];
  /** Set when its removal could not reach the router. It stays listed until the next update. */
  revoked?: boolean;
}

export interface AclItem extends Owned, Traffic {
  list: AclList;
  number: number;
  action: 'Allow' | 'Deny';
  direction: 'Ingress' | 'Egress';
  /** Unset after an update that failed half-way. */
  cidrs?: string[];
  reason?: string;
}

export interface StaticRoute extends Owned {
  vpc: Vpc;
  cidr: string;
  nextHop: string;
}

export interface VpnGateway extends Owned {
  vpc: Vpc;
  address: string;
}

export interface CustomerGateway extends Named, Owned {
  cidrs: string[];
  /** The peer and its IPsec parameters, by their response names. */
  tunnel: Fields;
}

export interface VpnConnection extends Owned {
  gateway: VpnGateway;
  customer: CustomerGateway;
  passive: boolean;
}
