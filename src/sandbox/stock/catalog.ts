import type { Cloud } from '../state/cloud.ts';
import { GIB, type Named, type OsType, type ServiceOffering, type Template, type Zone } from '../state/model.ts';
import { newRow } from '../state/table.ts';

const HOSTS_PER_ZONE = 2;
const HOST = { cores: 8, freeMemory: 256 * 1024 };

const OS_TYPES = [
  ['Other Linux (64-bit)', 'Other'],
  ['Other (64-bit)', 'Other'],
  ['Ubuntu 22.04 LTS', 'Ubuntu'],
  ['Windows Server 2022 (64-bit)', 'Windows'],
] as const;

const DISK_OFFERINGS = [
  { name: 'Small', displayText: 'Small Disk, 5 GB', gib: 5 },
  { name: 'Medium', displayText: 'Medium Disk, 20 GB', gib: 20 },
  { name: 'Large', displayText: 'Large Disk, 100 GB', gib: 100 },
  { name: 'Custom', displayText: 'Custom Disk' },
];

export const M1_SMALL = { cpuNumber: 1, cpuSpeed: 100, memory: 128 };

export function addZone(cloud: Cloud, name: string, networkType: Zone['networkType'], securityGroups: boolean): Zone {
  const hosts = Array.from({ length: HOSTS_PER_ZONE }, () => ({ ...HOST }));
  return cloud.zones.add({ ...newRow(), name, networkType, securityGroups, hosts });
}

/** Returns m1.small. */
export function addOfferings(cloud: Cloud): ServiceOffering {
  const add = (name: string, sizing: ServiceOffering['sizing']) =>
    cloud.serviceOfferings.add({ ...newRow(), name, sizing });
  for (const offering of DISK_OFFERINGS) cloud.diskOfferings.add({ ...newRow(), ...offering });
  add('Small Instance', { cpuNumber: 1, cpuSpeed: 500, memory: 512 });
  add('Medium Instance', { cpuNumber: 1, cpuSpeed: 1000, memory: 1024 });
  const m1Small = add('m1.small', M1_SMALL);
  add('Custom', {});
  return m1Small;
}

function addOsType(cloud: Cloud, name: string, categoryName: string): OsType {
  const sibling = cloud.osTypes.find(({ category }) => category.name === categoryName);
  const category: Named = sibling?.category ?? { ...newRow(), name: categoryName };
  return cloud.osTypes.add({ ...newRow(), name, category });
}

/** Returns the built-in template, which is ready in every zone. */
export function addImages(cloud: Cloud): Template {
  for (const [name, category] of OS_TYPES) addOsType(cloud, name, category);
  const name = 'CentOS 5.6 (64-bit) no GUI (Simulator)';
  return cloud.templates.add({
    ...newRow(),
    name,
    displayText: name,
    owner: cloud.system,
    type: 'BUILTIN',
    format: 'VHD',
    osType: addOsType(cloud, 'CentOS 5.6 (64-bit)', 'CentOS'),
    zones: cloud.zones.all(),
    size: 2 * GIB,
    sizeKnown: true,
    ready: true,
    isPublic: true,
    featured: true,
    sharedWith: new Set(),
    properties: { passwordenabled: true, crossZones: true, requireshvm: false },
  });
}
