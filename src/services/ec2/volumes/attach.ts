import type { Instance } from '@aws-sdk/client-ec2';
import { isRootSlot, isSameDevice, slotOf } from '../../../../mappings/block-devices.ts';
import { Ec2Error, invalidValue } from '../../../../mappings/errors/ec2-error.ts';
import { idFromUuid } from '../../../../mappings/ids.ts';
import { toVolumeAttachment } from '../../../../mappings/volumes.ts';
import { findSteadyInstance, instances } from '../../../domain/compute/index.ts';
import {
  canRelocate,
  changeVolume,
  incorrectState,
  loadDeviceCheck,
  planRelocation,
  queueOf,
  startMove,
  usableRow,
  type VolumeResource,
} from '../../../domain/storage/index.ts';
import { defineAction } from '../../../engine/action.ts';
import { canonicalId, find } from '../../../engine/resource.ts';

const rootNeedsStop = (instanceId: string): Ec2Error =>
  new Ec2Error('IncorrectState', `The root volume of ${instanceId} can be changed only while the instance is stopped.`);

/** For a volume and an instance that CloudStack has in different zones. */
function checkCanMeet(volume: VolumeResource, { InstanceId = '', Placement }: Instance): void {
  const isSameName = volume.view.AvailabilityZone === Placement?.AvailabilityZone;
  if (isSameName && canRelocate(volume)) return;
  const fact = `The volume '${volume.id}' is not in the same availability zone as instance '${InstanceId}'`;
  const reason =
    "Both name one zone, but an instance lives in its VPC's, and a volume that has data or was made in CloudStack " +
    "cannot follow. Restore a snapshot of it in the VPC's zone.";
  throw new Ec2Error('InvalidVolume.ZoneMismatch', isSameName ? `${fact}. ${reason}` : fact);
}

export const attachVolume = defineAction('AttachVolume', {
  commands: ['attachVolume'],
  accepts: ['VolumeId', 'InstanceId', 'Device'],
  only: { EbsCardIndex: [0] },
  limits: 'The device name reads back as given, but the guest names the disk by the next free slot.',
  run: ({ VolumeId, InstanceId, Device: device }, ctx) =>
    changeVolume(ctx, VolumeId, async (volume) => {
      if (slotOf(device) === undefined) throw invalidValue('Device', device, 'It is not a valid EBS device name.');
      const { id: instanceId, vm, view, isRunning } = await findSteadyInstance(ctx, InstanceId);
      const { id } = volume;
      if (volume.attachment) throw new Ec2Error('VolumeInUse', `${id} is already attached to an instance`);
      const isElsewhere = usableRow(volume).zoneid !== vm.zoneid;
      if (isElsewhere) checkCanMeet(volume, view);
      // The workflows of two instances must never wait for each other, so the request does the waiting.
      const { queue } = await queueOf(ctx, volume);
      if (queue !== id && queue !== instanceId) await ctx.workflows.untilIdle(queue);
      const isTaken = await loadDeviceCheck(ctx, vm.id);
      const attachment = { vmUuid: vm.id, device, deleteOnTermination: false };
      const relocation = isElsewhere ? await planRelocation(ctx, volume, vm.zoneid) : undefined;
      const row = relocation?.row ?? usableRow(volume);
      return async (tx) => {
        if (await isTaken(tx, device))
          throw invalidValue('Device', device, `Attachment point ${device} is already in use`);
        if (isRootSlot(device) && isRunning) throw rootNeedsStop(instanceId);
        await relocation?.change(tx);
        await startMove(tx, { row, attachment, state: 'attaching' });
        return { ...toVolumeAttachment(row, attachment, 'attaching', id), AttachTime: new Date() };
      };
    }),
});

export const detachVolume = defineAction('DetachVolume', {
  commands: ['detachVolume'],
  accepts: ['VolumeId', 'InstanceId', 'Device', 'Force'],
  limits: 'CloudStack has one way to detach, which does not wait for the guest to unmount, with or without `Force`.',
  run: ({ VolumeId, InstanceId, Device }, ctx) =>
    changeVolume(ctx, VolumeId, async (volume) => {
      const { id, attachment } = volume;
      if (!attachment) throw incorrectState(volume);
      const instanceId = idFromUuid('i', attachment.vmUuid);
      const isOtherInstance = InstanceId && canonicalId(instances, InstanceId) !== instanceId;
      if (isOtherInstance || (Device && !isSameDevice(Device, attachment.device))) {
        if (InstanceId) await find(ctx, instances, InstanceId);
        const message = `The volume ${id} is attached to ${instanceId} at ${attachment.device}, and nowhere else.`;
        throw new Ec2Error('InvalidAttachment.NotFound', message);
      }
      if (isRootSlot(attachment.device) && (await findSteadyInstance(ctx, instanceId)).isRunning) {
        throw rootNeedsStop(instanceId);
      }
      const row = usableRow(volume);
      return async (tx) => {
        const isUnderWay = volume.view.Attachments?.[0]?.State === 'detaching';
        if (!isUnderWay) await startMove(tx, { row, attachment, state: 'detaching' });
        return toVolumeAttachment(row, attachment, 'detaching', id);
      };
    }),
});
