import type { Nic } from './network.ts';
import type { CloudTag } from './tags.ts';

export interface VirtualMachine {
  id: string;
  /** The host name. */
  name: string;
  state: string;
  created: string;
  /** When its state or host last changed. */
  lastupdated?: string;
  zoneid: string;
  hypervisor?: string;
  arch?: string;
  osdisplayname?: string;
  passwordenabled?: boolean;
  /** Comma-separated names. */
  keypairs?: string;
  details?: Record<string, string>;
  /** Comma-separated names of the details that a user may not change. */
  readonlydetails?: string;
  /** From 4.20. */
  deleteprotection?: boolean;
  /** Present while a job on the VM is unfinished. */
  jobid?: string;
  tags: CloudTag[];
  // The rest is filled only as far as `details` asks.
  templateid: string;
  serviceofferingid: string;
  publicip?: string;
  publicipid?: string;
  cpunumber: number;
  memory: number;
  nic: Nic[];
  securitygroup: { id: string; name: string }[];
  affinitygroup: { id: string; name: string }[];
}

export interface SshKeyPair {
  id: string;
  name: string;
  /** MD5 of the key in SSH's wire form. */
  fingerprint: string;
}

export interface AffinityGroup {
  id: string;
  name: string;
  type: string;
  description?: string;
}

/** A job leaves one when it is scheduled, one when it starts and one when it completes. */
export interface CloudEvent {
  id: string;
  type: string;
  state: string;
  level: string;
  description: string;
  created: string;
}

export interface ComputeListings {
  listEvents: CloudEvent;
  listVirtualMachines: VirtualMachine;
  listSSHKeyPairs: SshKeyPair;
  listAffinityGroups: AffinityGroup;
}

export interface ComputeResults {
  deployVirtualMachine: VirtualMachine;
  updateVirtualMachine: VirtualMachine;
  getVirtualMachineUserData: { userdata?: string };
  getVMPassword: { encryptedpassword: string };
  registerSSHKeyPair: SshKeyPair;
  createAffinityGroup: AffinityGroup;
}
