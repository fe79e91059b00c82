import type { DiskOffering, Host, NetworkOffering, ServiceOffering, Sizing, Template, Zone } from './catalog.ts';
import type { AclList, Routed, Vpc } from './routed.ts';
import type { Account, Named, Owned, Row, User } from './rows.ts';

// VMs and what they are plugged into. These types refer to each other, so they share a file.

export interface KeyPair extends Named, Owned {
  publicKey: string;
  fingerprint: string;
}

export interface AffinityGroup extends Named, Owned {
  type: string;
  description?: string;
  members: Set<Vm>;
}

export interface Vm extends Named, Owned {
  state: 'Starting' | 'Running' | 'Stopping' | 'Stopped' | 'Destroyed' | 'Expunging' | 'Error';
  displayName?: string;
  creator: User;
  zone: Zone;
  host?: Host;
  template: Template;
  offering: ServiceOffering;
  sizing: Sizing;
  details: Record<string, string>;
  userData?: string;
  deleteProtection: boolean;
  /** True until the deploy job ends. */
  deploying: boolean;
  /** Set once the VM is in a backup offering and has a backup. */
  backupOfferingId?: string;
  lastUpdated?: string;
  /** Its CPU load, oldest period first. A period without a load is one in which it did not run. */
  loadHistory?: { since: number; percent?: number }[];
  nics: Nic[];
  volumes: Volume[];
  securityGroups: SecurityGroup[];
  affinityGroups: AffinityGroup[];
  publicAddresses: PublicAddress[];
}

export interface Volume extends Named, Owned {
  state: 'Allocated' | 'Creating' | 'Ready' | 'Resizing' | 'Snapshotting' | 'Destroy' | 'Expunged';
  type: 'ROOT' | 'DATADISK';
  zone: Zone;
  size: number;
  offering?: DiskOffering;
  template?: Template;
  attachment?: { vm: Vm; deviceId: number; since?: string };
  deleteProtection?: boolean;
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

export interface InstanceGroup extends Owned {
  name: string;
}
