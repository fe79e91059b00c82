import type { InstanceProfile, Policy, Role, Tag } from '@aws-sdk/client-iam';
import { iamDifferences } from '../../../mappings/differences/iam.ts';
import { encodeDocument } from '../../../mappings/iam/documents.ts';
import { iamArn, INSTANCE_PROFILE, ROLE } from '../../../mappings/iam/entities.ts';
import {
  iamRoles,
  policyAttachments,
  type IamEntity,
  type IamProfile,
  type IamRole,
  type ManagedPolicy,
} from '../../domain/catalog/index.ts';
import type { Records } from '../../store/records.ts';

const { key, value } = iamDifferences.records.tag;

export const shownIamTags = ({ tags }: IamEntity): Tag[] => [...tags, { Key: key, Value: value }];

/** As in a list, where IAM leaves the tags and the boundary out. */
export const toListedRole = (accountId: string, role: IamRole): Role => ({
  RoleName: role.name,
  RoleId: role.uniqueId,
  Path: role.path,
  Arn: iamArn(accountId, ROLE, role),
  CreateDate: new Date(role.createdAt),
  AssumeRolePolicyDocument: encodeDocument(role.trustPolicy),
  Description: role.description,
  MaxSessionDuration: role.maxSessionSeconds,
});

export const toWholeRole = (accountId: string, role: IamRole): Role => ({
  ...toListedRole(accountId, role),
  PermissionsBoundary: role.boundaryArn
    ? // IAM answers `Policy`, which its own model does not list.
      { PermissionsBoundaryType: 'Policy' as 'PermissionsBoundaryPolicy', PermissionsBoundaryArn: role.boundaryArn }
    : undefined,
  Tags: shownIamTags(role),
  RoleLastUsed: {},
});

export async function toListedProfiles(
  records: Records,
  accountId: string,
  profiles: IamProfile[],
): Promise<InstanceProfile[]> {
  const roles = await records.list(iamRoles, { ids: profiles.flatMap(({ roleId }) => roleId ?? []) });
  return profiles.map((profile) => ({
    InstanceProfileName: profile.name,
    InstanceProfileId: profile.uniqueId,
    Path: profile.path,
    Arn: iamArn(accountId, INSTANCE_PROFILE, profile),
    CreateDate: new Date(profile.createdAt),
    Roles: roles.filter(({ id }) => id === profile.roleId).map((role) => toListedRole(accountId, role)),
  }));
}

export async function toWholeProfile(
  records: Records,
  accountId: string,
  profile: IamProfile,
): Promise<InstanceProfile> {
  const [listed] = (await toListedProfiles(records, accountId, [profile])) as [InstanceProfile];
  return { ...listed, Tags: shownIamTags(profile) };
}

export async function toListedPolicy(records: Records, policy: ManagedPolicy): Promise<Policy> {
  const users = { holders: [policy.arn] };
  return {
    PolicyName: policy.name,
    PolicyId: policy.uniqueId,
    Path: policy.path,
    Arn: policy.arn,
    DefaultVersionId: policy.defaultVersion,
    AttachmentCount: (await records.ids(policyAttachments, users)).length,
    PermissionsBoundaryUsageCount: (await records.ids(iamRoles, users)).length,
    IsAttachable: true,
    CreateDate: new Date(policy.createdAt),
    UpdateDate: new Date(policy.versions.at(-1)?.createdAt ?? policy.createdAt),
  };
}

export const toWholePolicy = async (records: Records, policy: ManagedPolicy): Promise<Policy> => ({
  ...(await toListedPolicy(records, policy)),
  Description: policy.description,
  Tags: shownIamTags(policy),
});
