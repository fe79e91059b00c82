import type { Nic } from './network.ts';
import type { CloudTag } from './tags.ts';

export interface VirtualMachine {
  id: string;
  name: string;
  state: string;
  created: string;
  zoneid: string;
  nic: Nic[];
  securitygroup: { id: string; name: string }[];
  tags: CloudTag[];
}

export interface ComputeListings {
  listVirtualMachines: VirtualMachine;
}

export interface ComputeResults {
  updateVirtualMachine: VirtualMachine;
}
