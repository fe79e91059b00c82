import type { ErrorRule } from './rule.ts';

const QUOTA = /Maximum (amount|number) of resources/i;

export const storageErrors: ErrorRule[] = [
  {
    command: /Volume$/,
    text: QUOTA,
    as: 'VolumeLimitExceeded',
    message: 'The account has reached its CloudStack limit on volumes or on primary storage.',
  },
  {
    command: /Snapshot$/,
    text: QUOTA,
    as: 'SnapshotLimitExceeded',
    message: 'The account has reached its CloudStack limit on snapshots or on secondary storage.',
  },
  {
    command: /Volume$/,
    text: /maximum number of data disks/i,
    as: 'AttachmentLimitExceeded',
    message: 'The instance has as many volumes as its hypervisor allows.',
  },
  {
    command: /Volume$/,
    text: /Unable to find (suitable )?(primary )?storage|insufficient (storage )?capacity/i,
    as: 'InsufficientVolumeCapacity',
    message: 'No primary storage has room for the volume.',
  },
  { command: /^deleteVolume/, text: /not attached to any VM/i, as: 'VolumeInUse', message: 'The volume is attached.' },
  {
    command: /Volume$/,
    text: /(VM|Instance) snapshots/i,
    as: 'IncorrectState',
    message: 'CloudStack does not change the disks of an instance that has instance snapshots.',
  },
  {
    command: /^(resizeVolume|changeOfferingForVolume)/,
    text: /configured with a root disk size|strict/i,
    as: 'UnsupportedOperation',
    message: "The volume's offering fixes its size.",
  },
  // This command alone reports a bad value under the code of a denied command.
  {
    command: /^resizeVolume/,
    code: 432,
    text: /^(?!.*(not allowed|does not exist or|not available))/i,
    as: 'InvalidParameterValue',
    message: "CloudStack refused the size; the gateway's log has its reason.",
  },
  {
    command: /^createSnapshot/,
    text: /KVM Snapshot is not supported/i,
    as: 'UnsupportedOperation',
    message: 'This cloud does not snapshot a running instance (kvm.snapshot.enabled). Stop it first.',
  },
  {
    text: /volume encryption is not supported for hypervisor/i,
    as: 'UnsupportedOperation',
    message: 'CloudStack encrypts volumes on KVM only. Leave Encrypted out.',
  },
  {
    command: /^deployVirtualMachine/,
    text: /strictly mapped to its disk offering/i,
    as: 'UnsupportedOperation',
    message: "The instance type's offering fixes its root disk's. Leave the root's Encrypted and VolumeType out.",
  },
  {
    command: /Volume$/,
    text: /has backups|any backups/i,
    as: 'IncorrectState',
    message: 'CloudStack does not change the disks of an instance that has backups.',
  },
  {
    command: /^(resizeVolume|changeOfferingForVolume)/,
    text: /must be stopped|Stopped state|PowerOff state/i,
    as: 'IncorrectState',
    message: 'CloudStack makes this change only while the instance is stopped.',
  },
  {
    command: /^registerTemplate/,
    text: /Illegal host|Unable to resolve|Invalid URL/i,
    as: 'InvalidParameterValue',
    message: 'CloudStack cannot or may not reach the host in ImageLocation.',
  },
  {
    command: /^deployVirtualMachine/,
    text: /rootdisksize|root disk size/i,
    as: 'InvalidBlockDeviceMapping',
    message: 'CloudStack cannot give the root volume that size.',
  },
];
