import type { ServiceOffering, Zone } from '../model/catalog.ts';
import type { Cloud } from '../state/cloud.ts';
import { newRow } from '../state/table.ts';

const HOSTS_PER_ZONE = 2;
const HOST = { cores: 8, freeMemory: 256 * 1024 };

const DISK_OFFERINGS = [
  { name: 'Small', displayText: 'Small Disk, 5 GB', gib: 5 },
  { name: 'Medium', displayText: 'Medium Disk, 20 GB', gib: 20 },
  { name: 'Large', displayText: 'Large Disk, 100 GB', gib: 100 },
  { name: 'Custom', displayText: 'Custom Disk' },
];

export const M1_SMALL = { cpuNumber: 1, cpuSpeed: 100, memory: 128 };

export function addZone(cloud: Cloud, name: string, networkType: Zone['networkType'], securityGroups: boolean): Zone {
  const hosts = Array.from({ length: HOSTS_PER_ZONE }, () => ({ ...HOST }));
  return cloud.zones.add({ ...newRow(), name, networkType, securityGroups, hypervisor: cloud.hypervisor, hosts });
}

/** Returns m1.small. */
export function addOfferings(cloud: Cloud, encryption: boolean): ServiceOffering {
  const add = (name: string, sizing: ServiceOffering['sizing']) =>
    cloud.serviceOfferings.add({ ...newRow(), name, sizing });
  for (const offering of DISK_OFFERINGS) cloud.diskOfferings.add({ ...newRow(), ...offering });
  if (encryption) {
    cloud.diskOfferings.add({
      ...newRow(),
      name: 'Custom Encrypted',
      displayText: 'Custom Disk, encrypted',
      encrypts: true,
    });
  }
  add('Small Instance', { cpuNumber: 1, cpuSpeed: 500, memory: 512 });
  add('Medium Instance', { cpuNumber: 1, cpuSpeed: 1000, memory: 1024 });
  const m1Small = add('m1.small', M1_SMALL);
  add('Custom', {});
  return m1Small;
}
