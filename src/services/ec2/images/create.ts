import type { BlockDeviceMapping, Image } from '@aws-sdk/client-ec2';
import {
  invalidMapping,
  isSameDevice,
  MAPPING_PARAMETERS,
  mergeMappings,
  REFUSED_IN_MAPPINGS,
  type Disk,
} from '../../../../mappings/block-devices.ts';
import { storageDifferences } from '../../../../mappings/differences/storage.ts';
import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { randomId } from '../../../../mappings/ids.ts';
import { genericOsTypes, guestParams } from '../../../../mappings/image-sources.ts';
import { inheritedFields } from '../../../../mappings/images.ts';
import { ROOT_DEVICE_NAME } from '../../../../mappings/volumes.ts';
import type { Params } from '../../../cloudstack/commands/params.ts';
import { findSteadyInstance, starting, volumesOf, type SteadyInstance } from '../../../domain/compute/index.ts';
import {
  checkMaySnapshot,
  checkNewImage,
  completeDisk,
  forCopy,
  images,
  osTypeNamed,
  performanceIn,
  resolveDisk,
  snapshots,
  startImage,
  startSnapshots,
  withSnapshot,
  type VolumeResource,
} from '../../../domain/storage/index.ts';
import { defineAction } from '../../../engine/action.ts';
import type { Context } from '../../../engine/context.ts';
import { load } from '../../../engine/resource.ts';

interface Planned {
  disk: Disk;
  /** The volume to capture, unless the request added the disk. */
  volume?: VolumeResource;
}

const mappingOf = ({ view, attachment }: VolumeResource): BlockDeviceMapping => ({
  DeviceName: attachment?.device,
  Ebs: { ...performanceIn(view), Encrypted: view.Encrypted, DeleteOnTermination: attachment?.deleteOnTermination },
});

/** The image's disks, the root disk first. */
async function planImageDisks(
  ctx: Context,
  instance: SteadyInstance,
  asked: BlockDeviceMapping[],
): Promise<{ planned: Planned[]; instanceStores: BlockDeviceMapping[] }> {
  const attached = await volumesOf(ctx, instance);
  const volumeAt = (device: string) =>
    attached.find(({ attachment }) => isSameDevice(attachment?.device ?? '', device));
  const rootDevice = volumeAt(ROOT_DEVICE_NAME)?.attachment?.device;
  if (!rootDevice) throw new Ec2Error('InvalidParameterValue', `${instance.id} has no root volume.`);
  const { root, rootName, data, instanceStores } = mergeMappings(attached.map(mappingOf), asked, rootDevice);
  const planned = await Promise.all(
    [{ DeviceName: rootName, Ebs: root }, ...data].map(async (disk) => {
      const volume = volumeAt(disk.DeviceName);
      if (!volume) return { disk: await resolveDisk(ctx, disk) };
      if (disk.Ebs.SnapshotId) throw invalidMapping(`The snapshot of ${disk.DeviceName} is taken from the instance.`);
      const Encrypted = disk.Ebs.Encrypted || volume.view.Encrypted;
      return { disk: completeDisk({ ...disk, Ebs: { ...disk.Ebs, Encrypted } }, volume.view.Size), volume };
    }),
  );
  return { planned, instanceStores };
}

/** What the guest needs, from the instance's own image as far as that can still be seen. */
async function guestOf(ctx: Context, { vm, view }: SteadyInstance): Promise<{ params: Params; inherited: Image }> {
  const [source] = await load(ctx, images, { ids: [view.ImageId ?? ''] });
  const [template] = source?.rows ?? [];
  const ostypeid = await osTypeNamed(ctx, vm.osdisplayname, template?.ostypename, ...genericOsTypes(64, vm.hypervisor));
  const params = {
    arch: vm.arch,
    passwordenabled: vm.passwordenabled,
    ...(template && guestParams(template)),
    ostypeid,
  };
  const inherited: Image = { Architecture: view.Architecture, ...(source && inheritedFields(source.view)) };
  // Packer sets these on the instance, for its image to have them.
  if (view.EnaSupport) inherited.EnaSupport = true;
  if (view.SriovNetSupport) inherited.SriovNetSupport = view.SriovNetSupport;
  return { params: await forCopy(ctx, params), inherited };
}

export const createImage = defineAction('CreateImage', {
  commands: ['createTemplate', 'createSnapshot', 'updateTemplate', 'stopVirtualMachine', 'startVirtualMachine'],
  accepts: ['InstanceId', 'Name', 'Description', 'NoReboot', ...MAPPING_PARAMETERS],
  only: { SnapshotLocation: ['regional'] },
  recorded: { 'BlockDeviceMappings.VirtualName': storageDifferences.imageInstanceStore },
  refused: REFUSED_IN_MAPPINGS,
  tags: ['image', 'snapshot'],
  limits:
    "The image is in the instance's zone only. Without `NoReboot`, a running instance is stopped for as long as " +
    'its snapshots take, and reads `pending` meanwhile. Encrypted volumes cannot be captured.',
  async run({ InstanceId, Name, Description, NoReboot, BlockDeviceMappings = [] }, ctx) {
    const takeName = await checkNewImage(ctx, { Name, Description });
    const instance = await findSteadyInstance(ctx, InstanceId, 'InvalidParameterValue');
    const [{ planned, instanceStores }, guest] = await Promise.all([
      planImageDisks(ctx, instance, BlockDeviceMappings),
      guestOf(ctx, instance),
    ]);
    const sources = planned.flatMap(({ volume }) => volume ?? []);
    const stopVm = instance.isRunning && !NoReboot ? instance.vm.id : undefined;
    if (!stopVm) await checkMaySnapshot(ctx, sources);
    const id = randomId('ami');
    const description = `Created by CreateImage(${instance.id}) for ${id}`;
    return ctx.commit(async (tx) => {
      await takeName(tx);
      const taken = startSnapshots(tx, sources, { queue: instance.id, description, stopVm });
      if (stopVm) tx.workflows.start(starting, { state: { uuid: stopVm }, resource: instance.id });
      for (const { record } of taken) await tx.tags.onCreate(snapshots, record);
      const snapshotOf = new Map(taken.map(({ volume, record }) => [volume, record.id]));
      const disks = planned.map(({ disk, volume }) => (volume ? withSnapshot(disk, snapshotOf.get(volume)) : disk));
      const given: Image = {
        ...guest.inherited,
        Name,
        Description,
        SourceInstanceId: instance.id,
        SourceImageId: instance.view.ImageId,
        SourceImageRegion: ctx.settings.region,
        RootDeviceName: disks[0]?.DeviceName,
        BlockDeviceMappings: [...disks, ...instanceStores],
      };
      await startImage(tx, id, given, guest.params, [...snapshotOf.values()]);
      return { ImageId: id };
    });
  },
});
