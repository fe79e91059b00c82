import { isRootSlot, slotOf } from '../../../../mappings/block-devices.ts';
import { Ec2Error, invalidValue } from '../../../../mappings/errors/ec2-error.ts';
import { idFromUuid } from '../../../../mappings/ids.ts';
import { ROOT_DEVICE_NAME, toVolumeAttachment } from '../../../../mappings/volumes.ts';
import { findSteadyInstance, instances } from '../../../domain/compute/index.ts';
import {
  ensureAttached,
  ensureDetached,
  incorrectState,
  loadInstanceDisks,
  noteSetback,
  queueOf,
  updateVolume,
  usableRow,
  VOLUME_OPERATIONS,
  volumeIdOf,
  withVolume,
  type Appearance,
  type VolumeWork,
} from '../../../domain/storage/index.ts';
import { defineAction } from '../../../engine/action.ts';
import type { Context } from '../../../engine/context.ts';
import { canonicalId, find } from '../../../engine/resource.ts';
import type { Workflow } from '../../../engine/workers.ts';

interface Move extends VolumeWork {
  uuid: string;
  shows: Required<Pick<Appearance, 'move'>>;
}

const ROOT_DEVICE_ID = 0;

export const volumeAttachment: Workflow<Move> = {
  name: VOLUME_OPERATIONS.attach,
  async finish({ state: { uuid, shows } }, ctx) {
    const { vmUuid, device } = shows.move.attachment;
    await ctx.workflows.untilIdle(volumeIdOf(uuid));
    await ensureAttached(ctx, uuid, vmUuid, isRootSlot(device) ? ROOT_DEVICE_ID : undefined);
  },
  async undo({ state: { uuid } }, ctx, failure) {
    await updateVolume(ctx, uuid, { attachment: undefined });
    await noteSetback(ctx, uuid, failure);
  },
};

export const volumeDetachment: Workflow<Move> = {
  name: VOLUME_OPERATIONS.detach,
  async finish({ state: { uuid, shows } }, ctx) {
    await ensureDetached(ctx, uuid, shows.move.attachment.vmUuid);
    await updateVolume(ctx, uuid, { attachment: undefined, setback: undefined });
  },
  undo: ({ state }, ctx, failure) => noteSetback(ctx, state.uuid, failure),
};

async function checkDeviceIsFree(ctx: Context, vmUuid: string, device: string): Promise<void> {
  const mappings = (await loadInstanceDisks(ctx, [vmUuid]))(vmUuid);
  if (mappings.some(({ DeviceName = '' }) => slotOf(DeviceName) === slotOf(device))) {
    throw invalidValue('Device', device, `Attachment point ${device} is already in use`);
  }
  if (isRootSlot(device) && device !== ROOT_DEVICE_NAME) {
    throw invalidValue('Device', device, `A root volume is attached at ${ROOT_DEVICE_NAME}.`);
  }
}

const rootNeedsStop = (instanceId: string): Ec2Error =>
  new Ec2Error('IncorrectState', `The root volume of ${instanceId} can be changed only while the instance is stopped.`);

export const attachVolume = defineAction('AttachVolume', {
  commands: ['attachVolume'],
  accepts: ['VolumeId', 'InstanceId', 'Device'],
  only: { EbsCardIndex: [0] },
  limits: 'The device name reads back as given, but the guest names the disk by the next free slot.',
  run: ({ VolumeId, InstanceId, Device: device }, ctx) =>
    withVolume(ctx, VolumeId, async (volume) => {
      if (slotOf(device) === undefined) throw invalidValue('Device', device, 'It is not a valid EBS device name.');
      const { id: instanceId, vm, isRunning } = await findSteadyInstance(ctx, InstanceId);
      const { id, uuid } = volume;
      if (volume.attachment) throw new Ec2Error('VolumeInUse', `${id} is already attached to an instance`);
      const row = usableRow(volume);
      if (row.zoneid !== vm.zoneid) {
        const message = `The volume '${id}' is not in the same availability zone as instance '${instanceId}'`;
        throw new Ec2Error('InvalidVolume.ZoneMismatch', message);
      }
      // Operations of two instances must never wait for each other, so the request does the waiting.
      const { queue } = await queueOf(ctx, volume);
      if (queue !== id && queue !== instanceId) await ctx.workflows.untilIdle(queue);
      const attachment = { vmUuid: vm.id, device, deleteOnTermination: false };
      await ctx.lock(`devices/${instanceId}`, async () => {
        await checkDeviceIsFree(ctx, vm.id, device);
        if (isRootSlot(device) && isRunning) throw rootNeedsStop(instanceId);
        const state: Move = { uuid, shows: { move: { row, attachment, state: 'attaching' } } };
        await ctx.workflows.begin(volumeAttachment, { state, resource: id, queue: instanceId });
        await updateVolume(ctx, uuid, { attachment, isDoomed: false, setback: undefined });
      });
      return { ...toVolumeAttachment(row, attachment, 'attaching'), AttachTime: new Date() };
    }),
});

export const detachVolume = defineAction('DetachVolume', {
  commands: ['detachVolume'],
  accepts: ['VolumeId', 'InstanceId', 'Device', 'Force'],
  limits: 'CloudStack has one way to detach, which does not wait for the guest to unmount, with or without `Force`.',
  run: ({ VolumeId, InstanceId, Device }, ctx) =>
    withVolume(ctx, VolumeId, async (volume) => {
      const { id, uuid, attachment } = volume;
      if (!attachment) throw incorrectState(volume);
      const instanceId = idFromUuid('i', attachment.vmUuid);
      const isOtherInstance = InstanceId && canonicalId(instances, InstanceId) !== instanceId;
      if (isOtherInstance || (Device && Device !== attachment.device)) {
        if (InstanceId) await find(ctx, instances, InstanceId);
        const message = `The volume ${id} is attached to ${instanceId} at ${attachment.device}, and nowhere else.`;
        throw new Ec2Error('InvalidAttachment.NotFound', message);
      }
      if (isRootSlot(attachment.device) && (await findSteadyInstance(ctx, instanceId)).isRunning) {
        throw rootNeedsStop(instanceId);
      }
      const row = usableRow(volume);
      if (volume.view.Attachments?.[0]?.State !== 'detaching') {
        const state: Move = { uuid, shows: { move: { row, attachment, state: 'detaching' } } };
        await ctx.workflows.begin(volumeDetachment, { state, resource: id, queue: instanceId });
      }
      return toVolumeAttachment(row, attachment, 'detaching');
    }),
});
