import type {
  InstanceBlockDeviceMapping,
  Volume,
  VolumeAttachment,
  VolumeAttachmentState,
  VolumeModification,
  VolumeState,
  VolumeStatusItem,
} from '@aws-sdk/client-ec2';
import type { CloudVolume } from '../src/cloudstack/commands/storage.ts';
import type { Filters } from './filters.ts';
import { idFromUuid } from './ids.ts';
import { parseDate } from './text.ts';
import { shownIops, type Performance } from './volume-types.ts';

export const ROOT_DEVICE_NAME = '/dev/sda1';

/** Begins the name of a volume that the gateway needs for a moment, and does not show. */
export const SCRATCH_PREFIX = 'ec2-scratch-';

const GIB = 2 ** 30;

export const toGib = (bytes: number): number => Math.max(Math.ceil(bytes / GIB), 1);

/** What EC2 knows of an attachment, and CloudStack does not. */
export interface DiskAttachment {
  vmUuid: string;
  device: string;
  deleteOnTermination: boolean;
}

/** In any other state a volume is `available`, or `in-use`. */
const states: Record<string, VolumeState | undefined> = {
  Creating: 'creating',
  NotUploaded: 'creating',
  UploadOp: 'creating',
  Uploading: 'creating',
  UploadInProgress: 'creating',
  UploadError: 'error',
  UploadAbandoned: 'error',
  RestoreError: 'error',
};

const GONE = new Set(['Destroy', 'Destroying', 'Destroyed', 'Expunging', 'Expunged']);
const BUSY = new Set(['Creating', 'Attaching', 'Migrating', 'Snapshotting', 'RevertSnapshotting', 'Resizing']);

export const volumeState = (row: CloudVolume, isAttached: boolean): VolumeState =>
  isAttached ? 'in-use' : (states[row.state] ?? 'available');

export const isBusy = (row: CloudVolume): boolean => row.jobid !== undefined || BUSY.has(row.state);

export const isDeleted = (row: CloudVolume): boolean => GONE.has(row.state);

/** CloudStack goes on listing a destroyed volume, and the root disk of a destroyed VM, until it expunges them. */
export const isShown = (row: CloudVolume): boolean =>
  !isDeleted(row) && !(row.type === 'ROOT' && GONE.has(row.vmstate ?? '')) && !row.name.startsWith(SCRATCH_PREFIX);

/** What is remembered counts only while CloudStack has the volume on that VM. */
export function attachmentOf(row: CloudVolume, remembered: DiskAttachment | undefined): DiskAttachment | undefined {
  const { virtualmachineid: vmUuid, deviceid = 0 } = row;
  if (vmUuid === undefined) return undefined;
  if (remembered?.vmUuid === vmUuid) return remembered;
  if (row.type === 'ROOT') return { vmUuid, device: ROOT_DEVICE_NAME, deleteOnTermination: true };
  const letter = (index: number): string => String.fromCharCode(97 + index);
  const letters = (deviceid >= 26 ? letter(Math.floor(deviceid / 26) - 1) : '') + letter(deviceid % 26);
  return { vmUuid, device: `/dev/sd${letters}`, deleteOnTermination: false };
}

export const toVolumeAttachment = (
  row: CloudVolume,
  { vmUuid, device, deleteOnTermination }: DiskAttachment,
  State: VolumeAttachmentState,
  VolumeId = idFromUuid('vol', row.id),
): VolumeAttachment => ({
  VolumeId,
  InstanceId: idFromUuid('i', vmUuid),
  Device: device,
  State,
  AttachTime: parseDate(row.attached ?? row.created),
  DeleteOnTermination: deleteOnTermination,
});

export const toInstanceMapping = (attachment: VolumeAttachment): InstanceBlockDeviceMapping => ({
  DeviceName: attachment.Device,
  Ebs: {
    VolumeId: attachment.VolumeId,
    Status: attachment.State === 'busy' ? 'attached' : attachment.State,
    AttachTime: attachment.AttachTime,
    DeleteOnTermination: attachment.DeleteOnTermination,
  },
});

export const toModification = (
  VolumeId: string,
  from: Performance & { gib: number },
  to: Performance & { gib: number },
): VolumeModification => ({
  VolumeId,
  ModificationState: 'modifying',
  Progress: 0,
  StartTime: new Date(),
  OriginalSize: from.gib,
  OriginalVolumeType: from.VolumeType,
  OriginalIops: shownIops(from, from.gib),
  OriginalThroughput: from.Throughput,
  OriginalMultiAttachEnabled: false,
  TargetSize: to.gib,
  TargetVolumeType: to.VolumeType,
  TargetIops: shownIops(to, to.gib),
  TargetThroughput: to.Throughput,
  TargetMultiAttachEnabled: false,
});

export const volumeFilters: Filters<Volume> = {
  'attachment.attach-time': 'Attachments.AttachTime',
  'attachment.delete-on-termination': 'Attachments.DeleteOnTermination',
  'attachment.device': 'Attachments.Device',
  'attachment.instance-id': 'Attachments.InstanceId',
  'attachment.status': 'Attachments.State',
  'availability-zone': 'AvailabilityZone',
  'availability-zone-id': 'AvailabilityZoneId',
  'create-time': 'CreateTime',
  encrypted: 'Encrypted',
  'fast-restored': ({ FastRestored = false }) => FastRestored,
  'multi-attach-enabled': 'MultiAttachEnabled',
  'operator.managed': ({ Operator }) => Operator?.Managed ?? false,
  'operator.principal': 'Operator.Principal',
  size: 'Size',
  'snapshot-id': 'SnapshotId',
  status: 'State',
  'volume-id': 'VolumeId',
  'volume-type': 'VolumeType',
};

export const volumeStatusFilters: Filters<VolumeStatusItem> = {
  'action.code': 'Actions.Code',
  'action.description': 'Actions.Description',
  'action.event-id': 'Actions.EventId',
  'availability-zone': 'AvailabilityZone',
  'event.description': 'Events.Description',
  'event.event-id': 'Events.EventId',
  'event.event-type': 'Events.EventType',
  'event.not-after': 'Events.NotAfter',
  'event.not-before': 'Events.NotBefore',
  'volume-status.details-name': 'VolumeStatus.Details.Name',
  'volume-status.details-status': 'VolumeStatus.Details.Status',
  'volume-status.status': 'VolumeStatus.Status',
};

export const modificationFilters: Filters<VolumeModification> = {
  'modification-state': 'ModificationState',
  'original-iops': 'OriginalIops',
  'original-size': 'OriginalSize',
  'original-volume-type': 'OriginalVolumeType',
  originalMultiAttachEnabled: 'OriginalMultiAttachEnabled',
  'start-time': 'StartTime',
  'target-iops': 'TargetIops',
  'target-size': 'TargetSize',
  'target-volume-type': 'TargetVolumeType',
  targetMultiAttachEnabled: 'TargetMultiAttachEnabled',
  'volume-id': 'VolumeId',
};
