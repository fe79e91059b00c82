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

export interface CatalogListings {
  listZones: CloudZone;
}

export interface CatalogResults {
  listCapabilities: Capabilities;
}
