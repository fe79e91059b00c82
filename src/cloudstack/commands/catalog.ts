export interface CloudZone {
  id: string;
  name: string;
  networktype: 'Basic' | 'Advanced';
  securitygroupsenabled: boolean;
  allocationstate: string;
}

export interface Capabilities {
  cloudstackversion: string;
  allowuserexpungerecovervm: boolean;
  userpublictemplateenabled: boolean;
  kvmsnapshotenabled: boolean;
  customdiskofferingminsize: number;
  customdiskofferingmaxsize: number;
}

/** A custom offering leaves out the dimensions that are chosen at deploy. */
export interface ServiceOffering {
  id: string;
  name: string;
  cpunumber?: number;
  cpuspeed?: number;
  memory?: number;
  /** In GiB. Above 0, it silently overrides the size that a deploy asks for. */
  rootdisksize?: number;
  /** Comma-separated. Absent for an offering of all zones. */
  zoneid?: string;
  encryptroot?: boolean;
  isvolatile?: boolean;
  leaseduration?: number;
  gpucardid?: string;
  serviceofferingdetails?: Partial<Record<`${'min' | 'max'}${'cpunumber' | 'memory'}` | 'pciDevice', string>>;
}

export interface CatalogListings {
  listZones: CloudZone;
  listServiceOfferings: ServiceOffering;
  listConfigurations: { name: string; value?: string };
  listResourceLimits: { max: number; tag?: string };
}

export interface CatalogResults {
  listCapabilities: Capabilities;
}
