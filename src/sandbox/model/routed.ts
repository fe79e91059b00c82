import type { VpcOffering, Zone } from './catalog.ts';
import type { Named, Owned } from './rows.ts';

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

export interface Vpc extends Routed {
  cidr: string;
  offering: VpcOffering;
  /** A tier has only just found it without a source NAT address. */
  isTakingSourceNat?: boolean;
}

export interface AclList extends Named, Owned {
  description?: string;
  /** Unset on the two global lists. */
  vpc?: Vpc;
}
