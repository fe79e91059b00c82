export { findEntity, newEntity, wholeSecondsNow, withIamTags, withoutTagKeys } from './iam/entities.ts';
export { findInstanceProfile } from './iam/instance-profiles.ts';
export { asManagedPolicy, awsPolicyAt, findOwnPolicy, findPolicy, type ManagedPolicy } from './iam/policies.ts';
export {
  iamPolicies,
  iamProfiles,
  iamRoles,
  policyAttachments,
  type EntityKind,
  type IamEntity,
  type IamPolicy,
  type IamProfile,
  type IamRole,
  type PolicyAttachment,
} from './iam/records.ts';
export { isOwnedBy, lookedUpBy } from './images/look-up.ts';
export {
  loadImageParameters,
  PARAMETER_VERSION,
  resolveImageId,
  selectsCurrent,
  splitReference,
  whyNoParameter,
  type ImageParameter,
} from './images/parameters.ts';
export type { CloudImage } from './images/published.ts';
export { fetchWithStandIns, retireImageId } from './images/stand-ins.ts';
export { acceptType, checkArchitecture, loadTypeCatalog, requireType } from './instance-types.ts';
export { livingAmong, livingAmongLaunched } from './living-vms.ts';
export { ensureRunning, ensureStopped, hostNameOf, idleVm, isVmBusy, readVm } from './vms.ts';
