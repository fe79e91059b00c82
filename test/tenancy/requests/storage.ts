import { also, mixing } from './cases.ts';

export function storageRequests(theirs, mine) {
  const pairs = mixing(theirs, mine);
  const instance = { InstanceId: theirs.instance };

  return {
    CreateVolume: { AvailabilityZone: mine.zone, SnapshotId: theirs.snapshot },
    DescribeVolumes: { VolumeIds: [theirs.volume] },
    DescribeVolumeStatus: { VolumeIds: [theirs.volume] },
    DescribeVolumesModifications: { VolumeIds: [theirs.volume] },
    DescribeVolumeAttribute: { VolumeId: theirs.volume, Attribute: 'autoEnableIO' },
    AttachVolume: also(pairs(['VolumeId', 'freeVolume'], ['InstanceId', 'instance']), { Device: '/dev/sdg' }),
    DetachVolume: { VolumeId: theirs.volume },
    ModifyVolume: { VolumeId: theirs.volume, Size: 2 },
    DeleteVolume: { VolumeId: theirs.freeVolume },
    CreateSnapshot: { VolumeId: theirs.volume },
    CreateSnapshots: { InstanceSpecification: instance },
    CopySnapshot: { SourceRegion: 'us-east-1', SourceSnapshotId: theirs.snapshot },
    DescribeSnapshots: { SnapshotIds: [theirs.snapshot] },
    DescribeSnapshotAttribute: { SnapshotId: theirs.snapshot, Attribute: 'createVolumePermission' },
    DeleteSnapshot: { SnapshotId: theirs.snapshot },

    DescribeImages: { ImageIds: [theirs.image] },
    CreateImage: { ...instance, Name: 'taken' },
    RegisterImage: {
      Name: 'taken',
      RootDeviceName: '/dev/sda1',
      BlockDeviceMappings: [{ DeviceName: '/dev/sda1', Ebs: { SnapshotId: theirs.snapshot } }],
    },
    CopyImage: { Name: 'taken', SourceRegion: 'us-east-1', SourceImageId: theirs.image },
    DeregisterImage: { ImageId: theirs.image },
    DescribeImageAttribute: { ImageId: theirs.image, Attribute: 'description' },
    ModifyImageAttribute: { ImageId: theirs.image, LaunchPermission: { Add: [{ Group: 'all' }] } },
    EnableImageDeprecation: { ImageId: theirs.image, DeprecateAt: new Date(Date.now() + 3_600_000) },
    DisableImageDeprecation: { ImageId: theirs.image },
    EnableImageDeregistrationProtection: { ImageId: theirs.image },
    DisableImageDeregistrationProtection: { ImageId: theirs.image },
    ResetImageAttribute: { ImageId: theirs.image, Attribute: 'launchPermission' },
  };
}
