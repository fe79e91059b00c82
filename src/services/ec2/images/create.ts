import type { BlockDeviceMapping, Image } from '@aws-sdk/client-ec2';
import { invalidMapping, MAPPING_PARAMETERS, mergeMappings, type Disk } from '../../../../mappings/block-devices.ts';
import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { randomId } from '../../../../mappings/ids.ts';
import { architectures, guestParams } from '../../../../mappings/image-sources.ts';
import { inheritedFields } from '../../../../mappings/images.ts';
import { ROOT_DEVICE_NAME } from '../../../../mappings/volumes.ts';
import type { Params } from '../../../cloudstack/commands/params.ts';
import { findSteadyInstance, starting, volumesOf, type SteadyInstance } from '../../../domain/compute/index.ts';
import {
  checkNewImage,
  completeDisk,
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
async function planImageDisks(ctx: Context, instance: SteadyInstance, asked: BlockDeviceMapping[]): Promise<Planned[]> {
  const attached = await volumesOf(ctx, instance);
  const volumeAt = (device: string) => attached.find(({ attachment }) => attachment?.device === device);
  if (!volumeAt(ROOT_DEVICE_NAME)) throw new Ec2Error('InvalidParameterValue', `${instance.id} has no root volume.`);
  const { root, data } = mergeMappings(attached.map(mappingOf), asked, ROOT_DEVICE_NAME);
  return Promise.all(
    [{ DeviceName: ROOT_DEVICE_NAME, Ebs: root }, ...data].map(async (disk) => {
      const volume = volumeAt(disk.DeviceName);
      if (!volume) return { disk: await resolveDisk(ctx, disk) };
      if (disk.Ebs.SnapshotId) throw invalidMapping(`The snapshot of ${disk.DeviceName} is taken from the instance.`);
      return { disk: completeDisk(disk, volume.view.Size), volume };
    }),
  );
}

/** What the guest needs, from the instance's own image as far as that can still be seen. */
async function guestOf(ctx: Context, { vm, view }: SteadyInstance): Promise<{ params: Params; inherited: Image }> {
  const [source] = await load(ctx, images, { ids: [view.ImageId ?? ''] });
  const [template] = source?.rows ?? [];
  const ostypeid = await osTypeNamed(ctx, vm.osdisplayname, template?.ostypename, architectures.x86_64.osType);
  return {
    params: { arch: vm.arch, passwordenabled: vm.passwordenabled, ...(template && guestParams(template)), ostypeid },
    inherited: { Architecture: view.Architecture, ...(source && inheritedFields(source.view)) },
  };
}

export const createImage = defineAction('CreateImage', {
  commands: ['createTemplate', 'createSnapshot', 'updateTemplate', 'stopVirtualMachine', 'startVirtualMachine'],
  accepts: ['InstanceId', 'Name', 'Description', 'NoReboot', ...MAPPING_PARAMETERS],
  only: { SnapshotLocation: ['regional'] },
  tags: ['image', 'snapshot'],
  limits:
    "The image is in the instance's zone only. Without `NoReboot`, a running instance is stopped for as long as " +
    'its snapshots take, and reads `pending` meanwhile. Encrypted volumes cannot be captured.',
  async run({ InstanceId, Name, Description, NoReboot, BlockDeviceMappings = [] }, ctx) {
    const takeName = await checkNewImage(ctx, { Name, Description });
    const instance = await findSteadyInstance(ctx, InstanceId, 'InvalidParameterValue');
    const [planned, guest] = await Promise.all([
      planImageDisks(ctx, instance, BlockDeviceMappings),
      guestOf(ctx, instance),
    ]);
    const sources = planned.flatMap(({ volume }) => volume ?? []);
    const stopVm = instance.isRunning && !NoReboot ? instance.vm.id : undefined;
    const id = randomId('ami');
    const description = `Created by CreateImage(${instance.id}) for ${id}`;
    return ctx.commit(async (tx) => {
      await takeName(tx);
      const taken = startSnapshots(tx, sources, { queue: instance.id, description, stopVm });
      if (stopVm) tx.workflows.start(starting, { state: { uuid: stopVm }, resource: instance.id });
      for (const { record } of taken) await tx.tags.onCreate(snapshots, record);
      const snapshotOf = new Map(taken.map(({ volume, record }) => [volume, record.id]));
      const given: Image = {
        ...guest.inherited,
        Name,
        Description,
        SourceInstanceId: instance.id,
        SourceImageId: instance.view.ImageId,
        SourceImageRegion: ctx.settings.region,
        BlockDeviceMappings: planned.map(({ disk, volume }) =>
          volume ? withSnapshot(disk, snapshotOf.get(volume)) : disk,
        ),
      };
      await startImage(tx, id, given, guest.params, [...snapshotOf.values()]);
      return { ImageId: id };
    });
  },
});
