export { checkRegion, planSnapshotCopy, snapshotCopying } from './captures/copy.ts';
export { snapshotTaking, startSnapshots } from './captures/take.ts';
export { listVolumesOf } from './cloud/volumes.ts';
export { amendImage, commitImageChange, imageChange } from './images/change.ts';
export { imageDeregistration, loadSnapshotUsers, recentlyDeregistered } from './images/deregister.ts';
export { completeDisk, resolveDisk, withSnapshot } from './images/disks.ts';
export { blankImage, findOwnImage, images, unavailable, type ImageResource } from './images/kind.ts';
export { findLaunchImage, loadImageIds } from './images/launch.ts';
export { imageBuilding, startImage } from './images/make.ts';
export { checkImageCopy, checkNewImage } from './images/names.ts';
export { accountsNamed } from './images/owners.ts';
export { launchPermissionsOf, planPermissions } from './images/permissions.ts';
export { imageRecords } from './images/records.ts';
export { commitRegisteredImage, snapshotSource, urlSource, type ImageSource } from './images/register.ts';
export { forCopy, listSharedTemplates, osTypeNamed } from './images/templates.ts';
export {
  loadDeviceCheck,
  loadInstanceDisks,
  planDeleteOnTermination,
  type DisksOf,
} from './instance-disks/attached.ts';
export { diskParameters, diskPlanSchema, planDisks, type DiskPlan } from './instance-disks/plan.ts';
export { provisionDisks, provisionedSchema } from './instance-disks/provision.ts';
export { releaseDisks } from './instance-disks/release.ts';
export { snapshotDeletion, startSnapshotDeletion } from './snapshots/delete.ts';
export { findCompleted, snapshots, toSnapshot } from './snapshots/kind.ts';
export { leftoverVolumes } from './sweep/leftover-volumes.ts';
export { storageSweep } from './sweep/records.ts';
export { startMove, volumeAttachment, volumeDetachment } from './volumes/attach.ts';
export { changeVolume } from './volumes/change.ts';
export { commitNewVolume, volumeCreation } from './volumes/create.ts';
export { startVolumeDeletion, volumeDeletion } from './volumes/delete.ts';
export { checkMaySnapshot } from './volumes/hypervisors.ts';
export { incorrectState, performanceIn, usableRow, volumes, type VolumeResource } from './volumes/kind.ts';
export { volumeModification } from './volumes/modify.ts';
export { planModification } from './volumes/plan-modification.ts';
export { queueOf } from './volumes/queue.ts';
export { planVolume } from './volumes/recipe.ts';
export { canRelocate, planRelocation, volumeRelocation } from './volumes/relocate.ts';
