import type { OsType, Template } from '../model/catalog.ts';
import type { Hypervisor } from '../model/options.ts';
import { GIB, type Account } from '../model/rows.ts';
import type { Cloud } from '../state/cloud.ts';
import { newRow, timestamp } from '../state/table.ts';

const DAY_MS = 86_400_000;
const FORMATS: Record<Hypervisor, string> = { Simulator: 'VHD', KVM: 'QCOW2', XenServer: 'VHD', VMware: 'OVA' };

/** CloudStack's names, each with its category. */
const OS_TYPES = {
  'Other Linux (64-bit)': 'Other',
  'Other (64-bit)': 'Other',
  'Other PV (64-bit)': 'Other',
  'Other PV Virtio-SCSI (64-bit)': 'Other',
  'CentOS 5.6 (64-bit)': 'CentOS',
  'Ubuntu 20.04 LTS': 'Ubuntu',
  'Ubuntu 22.04 LTS': 'Ubuntu',
  'Ubuntu 24.04 LTS': 'Ubuntu',
  'Debian GNU/Linux 12 (64-bit)': 'Debian',
  'Red Hat Enterprise Linux 9': 'RedHat',
  'Rocky Linux 9': 'Rocky Linux',
  'AlmaLinux 9': 'AlmaLinux',
  'Windows Server 2022 (64-bit)': 'Windows',
};

type Image = [name: string, osType: keyof typeof OS_TYPES, gib: number];

/** CloudStack has no OS type for Amazon Linux. */
const ADMIN_IMAGES: Image[] = [
  ['Ubuntu 20.04 LTS', 'Ubuntu 20.04 LTS', 3],
  ['Ubuntu 22.04 LTS', 'Ubuntu 22.04 LTS', 3],
  ['Ubuntu 24.04 LTS', 'Ubuntu 24.04 LTS', 4],
  ['Debian 12 (Bookworm)', 'Debian GNU/Linux 12 (64-bit)', 3],
  ['Amazon Linux 2', 'Other PV Virtio-SCSI (64-bit)', 8],
  ['Amazon Linux 2023', 'Other PV Virtio-SCSI (64-bit)', 8],
  ['Red Hat Enterprise Linux 9', 'Red Hat Enterprise Linux 9', 10],
  ['Rocky Linux 9', 'Rocky Linux 9', 10],
  ['AlmaLinux 9', 'AlmaLinux 9', 10],
  ['Windows Server 2022 Standard', 'Windows Server 2022 (64-bit)', 30],
];

function osTypeNamed(cloud: Cloud, name: keyof typeof OS_TYPES): OsType {
  const known = cloud.osTypes.find((osType) => osType.name === name);
  if (known) return known;
  const sibling = cloud.osTypes.find(({ category }) => category.name === OS_TYPES[name]);
  return cloud.osTypes.add({ ...newRow(), name, category: sibling?.category ?? { ...newRow(), name: OS_TYPES[name] } });
}

function addImage(cloud: Cloud, owner: Account, [name, osType, gib]: Image, passwordenabled: boolean): Template {
  const isBuiltIn = owner === cloud.system;
  return cloud.templates.add({
    ...newRow(),
    created: timestamp(Date.now() - (isBuiltIn ? 2 : 1) * DAY_MS),
    name,
    displayText: name,
    owner,
    type: isBuiltIn ? 'BUILTIN' : 'USER',
    format: FORMATS[cloud.hypervisor],
    osType: osTypeNamed(cloud, osType),
    zones: cloud.zones.all(),
    size: gib * GIB,
    sizeKnown: true,
    ready: true,
    isPublic: true,
    featured: true,
    details: {},
    sharedWith: new Set(),
    properties: { passwordenabled, crossZones: true, requireshvm: !isBuiltIn },
  });
}

/** Every template is ready in every zone. Returns the built-in one, which is the oldest. */
export function addImages(cloud: Cloud, admin: Account): Template {
  for (const name of Object.keys(OS_TYPES)) osTypeNamed(cloud, name as keyof typeof OS_TYPES);
  const name = `CentOS 5.6 (64-bit) no GUI (${cloud.hypervisor})`;
  const builtIn = addImage(cloud, cloud.system, [name, 'CentOS 5.6 (64-bit)', 2], true);
  for (const image of ADMIN_IMAGES) addImage(cloud, admin, image, OS_TYPES[image[1]] === 'Windows');
  return builtIn;
}
