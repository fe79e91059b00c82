import type { Account, Fields, Named, Owned, Row, Vm, Zone } from './model.ts';

/** Provider names by service name. */
export type Services = Record<string, string[]>;

export interface NetworkOffering extends Named {
  displayText: string;
  guestType: 'Shared' | 'Isolated' | 'L2';
  forVpc: boolean;
  required: boolean;
  services: Services;
}

export interface VpcOffering extends Named {
  services: Services;
}

/** What a network and a VPC both let their owner set. */
export interface Routed extends Named, Owned {
  displayText: string;
  zone: Zone;
  domain?: string;
  dns1?: string;
  dns2?: string;
  /** Unset until one is first started, and on a tier, which uses its VPC's. */
  router?: VirtualRouter;
}

export interface VirtualRouter {
  state: 'Starting' | 'Running' | 'Stopped';
  /** What waits for the boot to end. */
  waiting: (() => void)[];
}

export interface Network extends Routed {
  state: 'Allocated' | 'Implementing' | 'Implemented' | 'Setup';
  offering: NetworkOffering;
  /** Unset on an L2 network. */
  subnet?: { gateway: string; netmask: string; cidr: string };
  vpc?: Vpc;
  acl?: AclList;
  nics: Set<Nic>;
  addressesInUse: Set<string>;
  /** How often rules for this network were sent to a running router. */
  routerUpdates: number;
}

export interface Vpc extends Routed {
  cidr: string;
  offering: VpcOffering;
}

export interface Nic extends Owned {
  vm: Vm;
  network: Network;
  deviceId: number;
  isDefault: boolean;
  address?: string;
  mac?: string;
  secondaries: SecondaryAddress[];
}

export interface SecondaryAddress extends Owned {
  nic: Nic;
  address: string;
}

export interface SecurityGroup extends Named, Owned {
  description?: string;
  rules: GroupRule[];
  members: Set<Vm>;
}

export interface GroupRule extends Owned {
  group: SecurityGroup;
  direction: 'ingress' | 'egress';
  protocol: string;
  /** Ports, or ICMP type and code. */
  range: [number, number];
  peer: string | SecurityGroup;
}

export interface PublicAddress extends Row {
  /** The system account while the address is free. */
  owner: Account;
  state: 'Free' | 'Reserved' | 'Allocating' | 'Allocated';
  address: string;
  zone: Zone;
  allocated?: string;
  sourceNat: boolean;
  network?: Network;
  vpc?: Vpc;
  staticNat?: { vm: Vm; address: string };
}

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

export interface AclList extends Named, Owned {
  description?: string;
  /** Unset on the two global lists. */
  vpc?: Vpc;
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
