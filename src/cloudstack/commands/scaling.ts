/** A named set of VMs, which CloudStack uses for nothing but sorting them. */
export interface CloudInstanceGroup {
  id: string;
  name: string;
}

export interface VmUsage {
  /** The VM's. */
  id: string;
  /** `cpuused` reads like `87.5%`, with the decimal sign of the management server's locale. */
  stats?: { timestamp: string; cpuused: string }[];
}

export interface ScalingListings {
  listInstanceGroups: CloudInstanceGroup;
  listVirtualMachinesUsageHistory: VmUsage;
}
