import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { idFromUuid } from '../../../../mappings/ids.ts';
import { changeVolume, startVolumeDeletion } from '../../../domain/storage/index.ts';
import { defineAction } from '../../../engine/action.ts';

export const deleteVolume = defineAction('DeleteVolume', {
  commands: ['deleteVolume'],
  accepts: ['VolumeId'],
  run: ({ VolumeId }, ctx) =>
    changeVolume(ctx, VolumeId, (volume) => {
      const { id, attachment } = volume;
      if (attachment) {
        throw new Ec2Error(
          'VolumeInUse',
          `Volume ${id} is currently attached to ${idFromUuid('i', attachment.vmUuid)}`,
        );
      }
      return async (tx) => {
        await startVolumeDeletion(tx, volume);
        return {};
      };
    }),
});
