import { volumes } from '../../../domain/storage/index.ts';
import { combine } from '../../../engine/action.ts';
import { anyKind } from '../../../engine/resource.ts';
import { attachVolume, detachVolume, volumeAttachment, volumeDetachment } from './attach.ts';
import { createVolume, volumeCreation } from './create.ts';
import { deleteVolume, volumeDeletion } from './delete.ts';
import { describeVolumeAttribute, describeVolumes, describeVolumeStatus } from './describe.ts';
import { describeVolumesModifications, modifyVolume, volumeModification } from './modify.ts';

export const volumeCatalogue = combine({
  actions: [
    createVolume,
    describeVolumes,
    describeVolumeStatus,
    describeVolumeAttribute,
    attachVolume,
    detachVolume,
    modifyVolume,
    describeVolumesModifications,
    deleteVolume,
  ],
  kinds: [anyKind(volumes)],
  workflows: [volumeCreation, volumeAttachment, volumeDetachment, volumeModification, volumeDeletion],
});
