export { findEntity, newEntity, wholeSecondsNow, withIamTags, withoutTagKeys } from './iam/entities.ts';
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
export { loadMenu, requireType } from './instance-types.ts';
export { ensureRunning, ensureStopped, hostNameOf, idleVm, readVm } from './vms.ts';
