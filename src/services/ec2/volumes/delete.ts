import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { idFromUuid } from '../../../../mappings/ids.ts';
import { isBusy } from '../../../../mappings/volumes.ts';
import {
  ensureDeleted,
  noteSetback,
  queueOf,
  VOLUME_OPERATIONS,
  withVolume,
  type VolumeWork,
} from '../../../domain/storage/index.ts';
import { defineAction } from '../../../engine/action.ts';
import type { Workflow } from '../../../engine/workers.ts';

export const volumeDeletion: Workflow<VolumeWork & { uuid: string }> = {
  name: VOLUME_OPERATIONS.delete,
  finish: ({ state }, ctx) => ensureDeleted(ctx, state.uuid),
  undo: ({ state }, ctx, failure) => noteSetback(ctx, state.uuid, failure),
};

export const deleteVolume = defineAction('DeleteVolume', {
  commands: ['deleteVolume'],
  accepts: ['VolumeId'],
  run: ({ VolumeId }, ctx) =>
    withVolume(ctx, VolumeId, async (volume) => {
      const { id, uuid, row, attachment, view } = volume;
      if (attachment) {
        throw new Ec2Error(
          'VolumeInUse',
          `Volume ${id} is currently attached to ${idFromUuid('i', attachment.vmUuid)}`,
        );
      }
      if (view.State === 'deleting') return {};
      const { queue, isTaken } = await queueOf(ctx, volume);
      const spec = { state: { uuid, shows: { state: 'deleting' } }, resource: id, queue } as const;
      // With nothing to wait for, the caller gets to hear of a refusal.
      if (isTaken || (row && isBusy(row))) await ctx.workflows.begin(volumeDeletion, spec);
      else await ctx.workflows.run(volumeDeletion, spec);
      return {};
    }),
});
