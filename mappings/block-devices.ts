import type { BlockDeviceMapping, EbsBlockDevice } from '@aws-sdk/client-ec2';
import { Ec2Error, required } from './errors/ec2-error.ts';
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

export interface Disk {
  DeviceName: string;
  Ebs: EbsBlockDevice;
}

export const invalidMapping = (reason: string): Ec2Error => new Ec2Error('InvalidBlockDeviceMapping', reason);

/** `/dev/sdf` and `xvdf` name one slot, `f`. What is no device name has none. */
export const slotOf = (device: string): string | undefined => DEVICE_NAME.exec(device)?.[1];

export const isRootSlot = (device: string): boolean => slotOf(device) === slotOf(ROOT_DEVICE_NAME);

/** IOPS and throughput belong to a type, so they do not outlive a change of it. */
function override(base: EbsBlockDevice = {}, changes: EbsBlockDevice = {}): EbsBlockDevice {
  const given: EbsBlockDevice = Object.fromEntries(
    Object.entries(changes).filter(([, value]) => value !== undefined && value !== ''),
  );
  const { Iops, Throughput, ...rest } = base;
  return { ...((given.VolumeType ?? base.VolumeType) === base.VolumeType ? base : rest), ...given };
}

/** An image's or an instance's disks with a request's mappings laid over them. */
export function mergeMappings(
  base: readonly BlockDeviceMapping[],
  asked: readonly BlockDeviceMapping[],
  rootName: string,
): { root: EbsBlockDevice; data: Disk[] } {
  const disks = new Map<string, Disk>();
  for (const { DeviceName: given, Ebs, NoDevice, VirtualName } of [...base, ...asked]) {
    const DeviceName = required(given, 'BlockDeviceMapping.DeviceName');
    const slot = slotOf(DeviceName);
    if (slot === undefined) throw invalidMapping(`Invalid device name ${DeviceName}`);
    if (VirtualName && !INSTANCE_STORE.test(VirtualName)) throw invalidMapping(`Invalid virtual name ${VirtualName}`);
    const earlier = disks.get(slot);
    if (isRootSlot(DeviceName)) {
      if (DeviceName !== rootName && DeviceName !== ROOT_DEVICE_NAME) {
        throw invalidMapping(`The device ${DeviceName} is the root disk, which this image calls ${rootName}.`);
      }
      if (!Ebs) throw invalidMapping(`The root device ${DeviceName} must be an EBS volume.`);
    } else if (Ebs && earlier && earlier.DeviceName !== DeviceName) {
      throw invalidMapping(`The devices ${earlier.DeviceName} and ${DeviceName} are the same.`);
    }
    if (Ebs && (NoDevice || VirtualName)) throw invalidMapping(`Give ${DeviceName} one of Ebs, NoDevice, VirtualName.`);
    if (Ebs) disks.set(slot, { DeviceName, Ebs: override(earlier?.Ebs, Ebs) });
    // As in EC2, an instance store mapping comes to nothing on a type that has no instance store.
    else if (NoDevice !== undefined || VirtualName) disks.delete(slot);
    else throw invalidMapping(`The device ${DeviceName} needs one of Ebs, NoDevice, VirtualName.`);
  }
  const all = [...disks.values()];
  return {
    root: all.find(({ DeviceName }) => isRootSlot(DeviceName))?.Ebs ?? {},
    data: all.filter(({ DeviceName }) => !isRootSlot(DeviceName)),
  };
}
