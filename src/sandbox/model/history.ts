import type { Vm, Volume } from './machines.ts';
import type { Named, Owned } from './rows.ts';

export interface CloudEvent extends Owned {
  type: string;
  state: 'Scheduled' | 'Started' | 'Completed';
  level: 'INFO' | 'ERROR';
  description: string;
  userName: string;
  subject: { kind: string; row: Named & Owned };
  parent?: CloudEvent;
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
