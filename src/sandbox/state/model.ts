import type { Hypervisor } from '../options.ts';
import type { Nic, PublicAddress, SecurityGroup } from './network-model.ts';

export const GIB = 2 ** 30;

/** Part of a response. Undefined fields are left out, as CloudStack leaves out nulls. */
export type Fields = Record<string, unknown>;

export interface Row {
  id: string;
  /** Stands for the database id, which error texts leak. */
  serial: number;
  created: string;
  tags: Tag[];
  removed?: boolean;
  /** The unfinished jobs on this row, oldest first. */
  jobs?: Job[];
}

export interface Named extends Row {
  name: string;
}

export interface Owned extends Row {
  owner: Account;
}

export interface Tag {
  key: string;
  value: string;
  owner: Account;
}

export interface Account extends Named {
  role: 'User' | 'Root Admin' | 'Read-Only User - Default';
  /** Set on the hidden account that owns a project's resources. */
  project?: Project;
  /** Overrides of global settings, resource limits among them. */
  settings: Map<string, string>;
}

export interface Project extends Named {
  displayText: string;
  account: Account;
  members: Account[];
}

export interface User extends Named, Owned {
  state: 'enabled' | 'disabled';
  keys: ApiKey[];
}

export interface ApiKey extends Named {
  key: string;
  secret: string;
}

export interface Job extends Owned {
  user: User;
  subject?: { kind: string; row: Row };
  outcome?: { code: number; result: Fields; completed: string };
}

export interface CloudEvent extends Owned {
  type: string;
  state: 'Scheduled' | 'Started' | 'Completed';
  level: 'INFO' | 'ERROR';
  description: string;
  userName: string;
  subject: { kind: string; row: Named & Owned };
  parent?: CloudEvent;
}

export interface Zone extends Named {
  networkType: 'Basic' | 'Advanced';
  securityGroups: boolean;
  hypervisor: Hypervisor;
  hosts: Host[];
}

export interface Host {
  cores: number;
  freeMemory: number;
}

export interface Sizing {
  cpuNumber: number;
  cpuSpeed: number;
  memory: number;
}

export interface ServiceOffering extends Named {
  /** What is missing here is the caller's to choose, within `bounds`. */
  sizing: Partial<Sizing>;
  bounds?: Partial<Record<keyof Sizing, [number, number]>>;
  rootGib?: number;
}

export interface DiskOffering extends Named {
  displayText: string;
  /** Unset on a custom offering. */
  gib?: number;
  encrypts?: boolean;
}

export interface OsType extends Named {
  category: Named;
}

export interface Template extends Named, Owned {
  displayText: string;
  type: 'BUILTIN' | 'USER';
  format: string;
  osType: OsType;
  zones: Zone[];
  size: number;
  /** The simulator reports no size for the template of a snapshot. */
  sizeKnown: boolean;
  ready: boolean;
  /** Set while a download is under way, and after it failed. */
  status?: string;
  url?: string;
  /** Every VM of the template starts with these. */
  details: Record<string, string>;
  isPublic: boolean;
  featured: boolean;
  sharedWith: Set<Account>;
  /** Reported as given, by their response names. */
  properties: { passwordenabled: boolean } & Fields;
}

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

export interface Snapshot extends Named, Owned {
  state: 'Allocated' | 'BackingUp' | 'BackedUp' | 'Error' | 'Destroyed';
  volume: Volume;
  size: number;
  /** False if it lies beside its volume alone, and so goes with it. */
  onSecondaryStorage: boolean;
}

export interface VmSnapshot extends Named, Owned {
  vm: Vm;
  withMemory: boolean;
}
