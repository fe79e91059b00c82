import type { CloudTag } from './tags.ts';

export interface CloudVolume {
  id: string;
  name: string;
  type: 'ROOT' | 'DATADISK';
  state: string;
  /** In bytes. */
  size: number;
  created: string;
  zoneid: string;
  diskofferingid?: string;
  diskofferingname?: string;
  maxiops?: number;
  encryptformat?: string;
  virtualmachineid?: string;
  vmstate?: string;
  deviceid?: number;
  attached?: string;
  /** On a root disk. */
  templateid?: string;
  jobid?: string;
  tags?: CloudTag[];
}

export interface CloudSnapshot {
  id: string;
  name: string;
  state: string;
  created: string;
  volumeid?: string;
  volumetype?: CloudVolume['type'];
  /** While its volume is the root disk of a VM. */
  ostypeid?: string;
  /** The size of its volume, in bytes. */
  virtualsize?: number;
  /** Absent until it has been backed up. */
  zoneid?: string;
  jobid?: string;
  tags?: CloudTag[];
}

/** There is one row for each zone that a template is in. */
export interface Template {
  id: string;
  name: string;
  displaytext?: string;
  created?: string;
  templatetype: string;
  isready: boolean;
  status?: string;
  ispublic: boolean;
  account?: string;
  domainid?: string;
  domain?: string;
  /** From 4.19.2. */
  domainpath?: string;
  projectid?: string;
  zoneid?: string;
  zonename?: string;
  /** In bytes. */
  size?: number;
  arch?: string;
  hypervisor: string;
  ostypeid: string;
  ostypename?: string;
  passwordenabled?: boolean;
  sshkeyenabled?: boolean;
  isdynamicallyscalable?: boolean;
  requireshvm?: boolean;
  /** Settings that every VM of the template starts with. */
  details?: Record<string, string>;
  tags?: CloudTag[];
}

export interface DiskOffering {
  id: string;
  name: string;
  /** In GiB, unless the size is customised. */
  disksize: number;
  iscustomized: boolean;
  iscustomizediops?: boolean;
  miniops?: number;
  /** In bytes per second. */
  diskBytesReadRate?: number;
  diskBytesWriteRate?: number;
  disksizestrictness?: boolean;
  encrypt?: boolean;
  storagetype?: string;
}

export interface StorageListings {
  listVolumes: CloudVolume;
  listSnapshots: CloudSnapshot;
  listTemplates: Template;
  listDiskOfferings: DiskOffering;
  listOsTypes: { id: string; description: string };
  listHypervisors: { name: string };
}

export interface StorageResults {
  registerTemplate: { template: [Template, ...Template[]] };
  listTemplatePermissions: { ispublic: boolean; account?: string[]; projectids?: string[] };
}
