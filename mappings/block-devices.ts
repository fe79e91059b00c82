import type { BlockDeviceMapping, EbsBlockDevice } from '@aws-sdk/client-ec2';
import { storageDifferences } from './differences/storage.ts';
import { Ec2Error, required } from './errors/ec2-error.ts';
import { shownIops } from './volume-types.ts';
import { ROOT_DEVICE_NAME } from './volumes.ts';

const DEVICE_NAME = /^(?:\/dev\/)?(?:sd|xvd|vd|hd)([a-z]{1,2})\d{0,2}$/;
const INSTANCE_STORE = /^ephemeral\d{1,2}$/;

/** The members of a mapping that are honoured wherever mappings are taken. */
export const MAPPING_PARAMETERS = [
  'BlockDeviceMappings.DeviceName',
  'BlockDeviceMappings.NoDevice',
  'BlockDeviceMappings.VirtualName',
  'BlockDeviceMappings.Ebs.DeleteOnTermination',
  'BlockDeviceMappings.Ebs.Encrypted',
  'BlockDeviceMappings.Ebs.Iops',
  'BlockDeviceMappings.Ebs.SnapshotId',
  'BlockDeviceMappings.Ebs.Throughput',
  'BlockDeviceMappings.Ebs.VolumeSize',
  'BlockDeviceMappings.Ebs.VolumeType',
] as const;

export const REFUSED_IN_MAPPINGS = { 'BlockDeviceMappings.Ebs.KmsKeyId': storageDifferences.kmsKey };

export interface Disk {
  DeviceName: string;
  Ebs: EbsBlockDevice;
}

export const invalidMapping = (reason: string): Ec2Error => new Ec2Error('InvalidBlockDeviceMapping', reason);

/** `/dev/sdf` and `xvdf` name one slot, `f`. What is no device name has none. */
export const slotOf = (device: string): string | undefined => DEVICE_NAME.exec(device)?.[1];

export const isRootSlot = (device: string): boolean => slotOf(device) === slotOf(ROOT_DEVICE_NAME);

/** The root disk answers to each of its names. */
export const isSameDevice = (one: string, other: string): boolean =>
  one === other || (isRootSlot(one) && isRootSlot(other));

/** IOPS and throughput belong to a type, so they do not outlive a change of it. */
function override(base: EbsBlockDevice = {}, changes: EbsBlockDevice = {}): EbsBlockDevice {
  const given: EbsBlockDevice = Object.fromEntries(
    Object.entries(changes).filter(([, value]) => value !== undefined && value !== ''),
  );
  const { Iops, Throughput, ...rest } = base;
  return { ...((given.VolumeType ?? base.VolumeType) === base.VolumeType ? base : rest), ...given };
}

/** Tools copy the IOPS that a gp2 volume shows into a mapping. */
const withoutShownIops = (ebs: EbsBlockDevice): EbsBlockDevice =>
  ebs.VolumeType === 'gp2' && ebs.Iops === shownIops(ebs, ebs.VolumeSize ?? 0) ? { ...ebs, Iops: undefined } : ebs;

/** Beside `Ebs`, a virtual name that is no instance store's is only a label. dask-cloudprovider sends one. */
const withoutLabel = (mapping: BlockDeviceMapping): BlockDeviceMapping =>
  mapping.Ebs && !INSTANCE_STORE.test(mapping.VirtualName ?? '') ? { ...mapping, VirtualName: undefined } : mapping;

function checkMapping({ DeviceName: given, Ebs, NoDevice, VirtualName }: BlockDeviceMapping): {
  DeviceName: string;
  slot: string;
} {
  const DeviceName = required(given, 'BlockDeviceMapping.DeviceName');
  const slot = slotOf(DeviceName);
  if (slot === undefined) throw invalidMapping(`Invalid device name ${DeviceName}`);
  if (VirtualName && !INSTANCE_STORE.test(VirtualName)) throw invalidMapping(`Invalid virtual name ${VirtualName}`);
  if (isRootSlot(DeviceName) && !Ebs) throw invalidMapping(`The root device ${DeviceName} must be an EBS volume.`);
  if (Ebs && (NoDevice || VirtualName)) throw invalidMapping(`Give ${DeviceName} one of Ebs, NoDevice, VirtualName.`);
  if (!Ebs && NoDevice === undefined && !VirtualName) {
    throw invalidMapping(`The device ${DeviceName} needs one of Ebs, NoDevice, VirtualName.`);
  }
  return { DeviceName, slot };
}

/** AWS's images differ in what they call the root device, so any name of the first disk means it. */
function rootNameOf(asked: readonly BlockDeviceMapping[], imageName: string): string {
  const names = [...new Set(asked.flatMap(({ DeviceName = '' }) => (isRootSlot(DeviceName) ? DeviceName : [])))];
  if (names.length > 1 && names.some((name) => name !== imageName && name !== ROOT_DEVICE_NAME)) {
    throw invalidMapping(`The devices ${names.join(' and ')} are both the root disk.`);
  }
  return names.find((name) => name !== imageName) ?? imageName;
}

export interface MergedMappings {
  root: EbsBlockDevice;
  rootName: string;
  data: Disk[];
  /** As in EC2, these come to nothing on a type that has no instance store. */
  instanceStores: BlockDeviceMapping[];
}

/** An image's or an instance's disks with a request's mappings laid over them. */
export function mergeMappings(
  base: readonly BlockDeviceMapping[],
  asked: readonly BlockDeviceMapping[],
  rootName: string,
): MergedMappings {
  const disks = new Map<string, Disk>();
  const instanceStores = new Map<string, BlockDeviceMapping>();
  for (const mapping of [...base, ...asked].map(withoutLabel)) {
    const { DeviceName, slot } = checkMapping(mapping);
    const { Ebs, NoDevice, VirtualName } = mapping;
    const earlier = disks.get(slot);
    if (Ebs && earlier && earlier.DeviceName !== DeviceName && !isRootSlot(DeviceName)) {
      throw invalidMapping(`The devices ${earlier.DeviceName} and ${DeviceName} are the same.`);
    }
    if (Ebs) disks.set(slot, { DeviceName, Ebs: withoutShownIops(override(earlier?.Ebs, Ebs)) });
    else disks.delete(slot);
    if (VirtualName && NoDevice === undefined) instanceStores.set(slot, { DeviceName, VirtualName });
    else instanceStores.delete(slot);
  }
  const all = [...disks.values()];
  return {
    root: all.find(({ DeviceName }) => isRootSlot(DeviceName))?.Ebs ?? {},
    rootName: rootNameOf(asked, rootName),
    data: all.filter(({ DeviceName }) => !isRootSlot(DeviceName)),
    instanceStores: [...instanceStores.values()],
  };
}
