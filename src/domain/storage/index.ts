export { completeDisk, resolveDisk, withSnapshot } from './images/disks.ts';
export {
  findLaunchImage,
  findOwnImage,
  images,
  loadImageIds,
  unavailable,
  withOwnImage,
  type ImageResource,
} from './images/kind.ts';
export { blankRoot, imageMaking, makingOf, recordImage, sendTemplate, withNewName } from './images/make.ts';
export { accountsNamed } from './images/owners.ts';
export { launchPermissionsOf, planPermissions } from './images/permissions.ts';
export { DEREGISTER_IMAGE, forgetImage, imageRecords, saveImage, updateImage } from './images/records.ts';
export { listSharedTemplates, listTemplatesById, osTypeNamed } from './images/templates.ts';
export { findCompleted, snapshots, toSnapshot, type SnapshotResource } from './snapshots/kind.ts';
export { DELETE_SNAPSHOT, forgetSnapshot, snapshotRecords, updateSnapshot } from './snapshots/records.ts';
export {
  abandonSnapshot,
  beginSnapshots,
  captureVolume,
  checkDescription,
  completeSnapshot,
  snapshotTaking,
} from './snapshots/take.ts';
export { diskParameters, planDisks, type DiskPlan } from './volumes/disk-plan.ts';
export {
  loadInstanceDisks,
  provisionDisks,
  releaseDisks,
  setDeleteOnTermination,
  type DisksOf,
} from './volumes/instance-disks.ts';
export { incorrectState, performanceIn, usableRow, volumes, withVolume, type VolumeResource } from './volumes/kind.ts';
export { VOLUME_OPERATIONS, type Appearance, type VolumeWork } from './volumes/pending.ts';
export { queueOf } from './volumes/queue.ts';
export {
  checkCustomSize,
  completeVolume,
  ensureOffering,
  ensureSize,
  listOfferings,
  planVolume,
  sendVolume,
  sentVolume,
  type OfferingParams,
  type Recipe,
} from './volumes/recipe.ts';
export { noteSetback, updateVolume, volumeIdOf } from './volumes/records.ts';
export {
  deleteFromCloud,
  ensureAttached,
  ensureDeleted,
  ensureDetached,
  listVolumesOf,
  type Made,
} from './volumes/rows.ts';
