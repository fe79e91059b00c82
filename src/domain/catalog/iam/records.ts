import { z } from 'zod';
import { INSTANCE_PROFILE, POLICY, ROLE, type EntityType } from '../../../../mappings/iam/entities.ts';
import type { QuotaName } from '../../../../mappings/quotas.ts';
import type { RecordKind } from '../../../store/records.ts';

const entity = z.object({
  /** The name in lower case: IAM's names are unique, and found, whatever their case. */
  id: z.string(),
  name: z.string(),
  path: z.string(),
  uniqueId: z.string(),
  createdAt: z.number(),
  tags: z.array(z.object({ Key: z.string(), Value: z.string() })),
});

const role = entity.extend({
  description: z.string().optional(),
  trustPolicy: z.string(),
  maxSessionSeconds: z.number(),
  boundaryArn: z.string().optional(),
  inlinePolicies: z.array(z.object({ name: z.string(), document: z.string() })),
});

const policy = entity.extend({
  description: z.string().optional(),
  /** Oldest first. */
  versions: z.array(z.object({ id: z.string(), document: z.string(), createdAt: z.number() })),
  defaultVersion: z.string(),
  /** A version's number is never used again. */
  versionsMade: z.number(),
});

const profile = entity.extend({ roleId: z.string().optional() });

const attachment = z.object({ id: z.string(), roleId: z.string(), policyArn: z.string() });

export type IamEntity = z.infer<typeof entity>;
export type IamRole = z.infer<typeof role>;
export type IamPolicy = z.infer<typeof policy>;
export type IamProfile = z.infer<typeof profile>;
export type PolicyAttachment = z.infer<typeof attachment>;

export interface EntityKind<T extends IamEntity> extends RecordKind<T>, EntityType {
  quota: QuotaName;
}

export const iamRoles: EntityKind<IamRole> = {
  ...ROLE,
  name: 'iam-role',
  schema: role,
  holder: ({ boundaryArn }) => boundaryArn,
  quota: 'roles',
};

export const iamPolicies: EntityKind<IamPolicy> = {
  ...POLICY,
  name: 'iam-policy',
  schema: policy,
  quota: 'policies',
};

export const iamProfiles: EntityKind<IamProfile> = {
  ...INSTANCE_PROFILE,
  name: 'iam-instance-profile',
  schema: profile,
  holder: ({ roleId }) => roleId,
  quota: 'instanceProfiles',
};

export const policyAttachments: RecordKind<PolicyAttachment> = {
  name: 'iam-policy-attachment',
  schema: attachment,
  parent: ({ roleId }) => roleId,
  holder: ({ policyArn }) => policyArn,
};
