import type { ArchitectureValues, BlockDeviceMapping, Image, ImageState } from '@aws-sdk/client-ec2';
import type { Template } from '../src/cloudstack/commands/storage.ts';
import type { CloudTag } from '../src/cloudstack/commands/tags.ts';
import type { Filters } from './filters.ts';
import { isWellFormed } from './ids.ts';
import { asLabel, parseDate } from './text.ts';
import { DEFAULT_VOLUME_TYPE } from './volume-types.ts';
import { ROOT_DEVICE_NAME, toGib } from './volumes.ts';

const SYSTEM_TYPES = new Set(['SYSTEM', 'ROUTING', 'PERHOST', 'DATADISK']);

/** A template that is not ready has only a free-text status. These are the ones of work under way. */
const UNDER_WAY = /^$|downloaded$|installing|processing|creating|download complete/i;

export const isMachineImage = ({ templatetype }: Template): boolean => !SYSTEM_TYPES.has(templatetype);

/** One image stands for a template's rows in all zones. */
export function imageState(rows: readonly Template[]): ImageState {
  if (rows.some(({ isready }) => isready)) return 'available';
  return rows.some(({ status = '' }) => UNDER_WAY.test(status)) ? 'pending' : 'failed';
}

function architectureOf({ arch, ostypename = '' }: Template): ArchitectureValues {
  if (arch === 'aarch64') return 'arm64';
  return arch === 'i686' || ostypename.includes('32-bit') ? 'i386' : 'x86_64';
}

/** CloudStack insists on a display text, so the name stands in for a missing description. */
export const displayTextOf = ({ Name = '', Description }: Image): string => asLabel(Description || Name);

/** A new template's display text is a random image id, by which it is found if CloudStack's reply is lost. */
const isMarker = (displayText = ''): boolean => isWellFormed('ami', displayText);

const rootMapping = ({ size }: Template, DeviceName: string): BlockDeviceMapping => ({
  DeviceName,
  Ebs: {
    VolumeSize: size ? toGib(size) : undefined,
    VolumeType: DEFAULT_VOLUME_TYPE,
    DeleteOnTermination: true,
    Encrypted: false,
  },
});

export const COMMON_IMAGE_FIELDS = {
  ImageType: 'machine',
  RootDeviceType: 'ebs',
  RootDeviceName: ROOT_DEVICE_NAME,
  VirtualizationType: 'hvm',
  Hypervisor: 'xen',
  PlatformDetails: 'Linux/UNIX',
  UsageOperation: 'RunInstances',
  DeregistrationProtection: 'disabled',
  Public: false,
} as const satisfies Image;

export const WINDOWS = { Platform: 'windows', PlatformDetails: 'Windows', UsageOperation: 'RunInstances:0002' };

/**
 * `given` is what the image was given through EC2. Its name and description hold until CloudStack's are changed.
 * `usualRoot` is what AWS calls the root device of its system.
 */
export function toImage(template: Template, usualRoot: string, given: Image = {}): Image {
  const { name, displaytext, created, ostypename = '' } = template;
  const keepsDescription = given.Name !== undefined && (displaytext === displayTextOf(given) || isMarker(displaytext));
  const RootDeviceName = given.Name === undefined ? usualRoot : ROOT_DEVICE_NAME;
  return {
    ...COMMON_IMAGE_FIELDS,
    // The SDK's type spells the platform with a capital, and EC2 does not.
    ...(/windows/i.test(ostypename) && (WINDOWS as Image)),
    Architecture: architectureOf(template),
    CreationDate: created && parseDate(created).toISOString(),
    RootDeviceName,
    BlockDeviceMappings: [rootMapping(template, RootDeviceName)],
    ...given,
    Name: given.Name !== undefined && asLabel(given.Name) === name ? given.Name : name,
    Description: (keepsDescription ? given.Description : displaytext) || undefined,
    Public: template.ispublic,
  };
}

/** What an image passes on to its copies, and through its instances to their images. */
export const inheritedFields = (image: Image): Image => ({
  Architecture: image.Architecture,
  Platform: image.Platform,
  PlatformDetails: image.PlatformDetails,
  UsageOperation: image.UsageOperation,
  VirtualizationType: image.VirtualizationType,
  EnaSupport: image.EnaSupport,
  SriovNetSupport: image.SriovNetSupport,
  BootMode: image.BootMode,
  ImdsSupport: image.ImdsSupport,
});

/** CloudStack copies a VM's details into its template, and from there into every new VM. These belong to one VM. */
export const isCredential = (detail: string): boolean => /^(SSH\.|Encrypted\.Password$|password$)/i.test(detail);

export const snapshotIdsOf = ({ BlockDeviceMappings = [] }: Image): string[] =>
  BlockDeviceMappings.flatMap(({ Ebs }) => Ebs?.SnapshotId ?? []);

export const imageFilters: Filters<Image> = {
  architecture: 'Architecture',
  'block-device-mapping.delete-on-termination': 'BlockDeviceMappings.Ebs.DeleteOnTermination',
  'block-device-mapping.device-name': 'BlockDeviceMappings.DeviceName',
  'block-device-mapping.encrypted': 'BlockDeviceMappings.Ebs.Encrypted',
  'block-device-mapping.snapshot-id': 'BlockDeviceMappings.Ebs.SnapshotId',
  'block-device-mapping.volume-size': 'BlockDeviceMappings.Ebs.VolumeSize',
  'block-device-mapping.volume-type': 'BlockDeviceMappings.Ebs.VolumeType',
  'boot-mode': 'BootMode',
  'creation-date': 'CreationDate',
  description: 'Description',
  'ena-support': ({ EnaSupport = false }) => EnaSupport,
  'free-tier-eligible': ({ FreeTierEligible = false }) => FreeTierEligible,
  hypervisor: 'Hypervisor',
  'image-allowed': 'ImageAllowed',
  'image-id': 'ImageId',
  'image-type': 'ImageType',
  'is-public': 'Public',
  'kernel-id': 'KernelId',
  'manifest-location': 'ImageLocation',
  name: 'Name',
  'owner-alias': 'ImageOwnerAlias',
  'owner-id': 'OwnerId',
  platform: 'Platform',
  'platform-details': 'PlatformDetails',
  'product-code': 'ProductCodes.ProductCodeId',
  'product-code.type': 'ProductCodes.ProductCodeType',
  'ramdisk-id': 'RamdiskId',
  'root-device-name': 'RootDeviceName',
  'root-device-type': 'RootDeviceType',
  'source-image-id': 'SourceImageId',
  'source-image-region': 'SourceImageRegion',
  'source-instance-id': 'SourceInstanceId',
  'sriov-net-support': 'SriovNetSupport',
  state: 'State',
  'state-reason-code': 'StateReason.Code',
  'state-reason-message': 'StateReason.Message',
  'usage-operation': 'UsageOperation',
  'virtualization-type': 'VirtualizationType',
};

/** What an instance keeps of an image id that is not its template's own. It holds while the instance has that template. */
export interface StandIn {
  id: string;
  templateUuid: string;
  disclosures: CloudTag[];
}
