import {
  leftoverVolumes,
  storageSweep,
  volumeAttachment,
  volumeCreation,
  volumeDeletion,
  volumeDetachment,
  volumeModification,
  volumeRelocation,
  volumes,
} from '../../../domain/storage/index.ts';
import { combine } from '../../../engine/action.ts';
import { anyKind } from '../../../engine/resource.ts';
import { attachVolume, detachVolume } from './attach.ts';
import { createVolume } from './create.ts';
import { deleteVolume } from './delete.ts';
import { describeVolumeAttribute, describeVolumes, describeVolumeStatus } from './describe.ts';
import { describeVolumesModifications, modifyVolume } from './modify.ts';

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
  workflows: [volumeCreation, volumeRelocation, volumeAttachment, volumeDetachment, volumeModification, volumeDeletion],
  reconcilers: [leftoverVolumes, storageSweep],
});
