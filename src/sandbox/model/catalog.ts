import type { Hypervisor } from './options.ts';
import type { Account, Fields, Named, Owned } from './rows.ts';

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
  properties: { passwordenabled: boolean; arch?: string } & Fields;
}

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
