import type { PolicyVersion } from '@aws-sdk/client-iam';
import { encodeDocument, readDocument } from '../../../mappings/iam/documents.ts';
import { deleteConflict, noSuchEntity, overIamQuota } from '../../../mappings/iam/entities.ts';
import { findOwnPolicy, findPolicy, iamPolicies, wholeSecondsNow, type IamPolicy } from '../../domain/catalog/index.ts';
import { commitQuietly, defineIamAction, IAM_READ, IAM_WRITE } from './action.ts';
import { IAM_PAGING, iamPageOf } from './pages.ts';
import { POLICY_QUOTA } from './policies.ts';

type Version = IamPolicy['versions'][number];

const MAX_VERSIONS = 5;

function versionOf(policy: IamPolicy, wanted: string): Version {
  const version = policy.versions.find(({ id }) => id === wanted);
  if (!version) throw noSuchEntity(`Policy ${policy.name} version ${wanted.slice(0, 32)} does not exist.`);
  return version;
}

const toPolicyVersion = ({ defaultVersion }: IamPolicy, { id, createdAt }: Version): PolicyVersion => ({
  VersionId: id,
  IsDefaultVersion: id === defaultVersion,
  CreateDate: new Date(createdAt),
});

const createPolicyVersion = defineIamAction('CreatePolicyVersion', {
  ...IAM_WRITE,
  accepts: ['PolicyArn', 'PolicyDocument', 'SetAsDefault'],
  run: ({ PolicyArn, PolicyDocument, SetAsDefault }, ctx) =>
    ctx.commit(async ({ records }) => {
      const document = readDocument(PolicyDocument, 'permissions', POLICY_QUOTA);
      const policy = await findOwnPolicy(records, ctx.caller.accountId, PolicyArn);
      if (policy.versions.length >= MAX_VERSIONS) throw overIamQuota('VersionsPerPolicy', MAX_VERSIONS);
      const version = { id: `v${++policy.versionsMade}`, document, createdAt: wholeSecondsNow() };
      policy.versions.push(version);
      if (SetAsDefault) policy.defaultVersion = version.id;
      records.put(iamPolicies, policy);
      return { PolicyVersion: toPolicyVersion(policy, version) };
    }),
});

const getPolicyVersion = defineIamAction('GetPolicyVersion', {
  ...IAM_READ,
  accepts: ['PolicyArn', 'VersionId'],
  limits: "Each of AWS's policies has one version, whose document allows nothing.",
  async run({ PolicyArn, VersionId }, { records, caller }) {
    const policy = await findPolicy(records, caller.accountId, PolicyArn);
    const version = versionOf(policy, VersionId);
    return { PolicyVersion: { ...toPolicyVersion(policy, version), Document: encodeDocument(version.document) } };
  },
});

const listPolicyVersions = defineIamAction('ListPolicyVersions', {
  ...IAM_READ,
  accepts: [...IAM_PAGING, 'PolicyArn'],
  async run(input, ctx) {
    const policy = await findPolicy(ctx.records, ctx.caller.accountId, input.PolicyArn);
    const newestFirst = ({ id }: Version): string => String(Number.MAX_SAFE_INTEGER - Number(id.slice(1)));
    const { items, marks } = await iamPageOf(ctx, input, `versions/${policy.id}`, policy.versions, newestFirst);
    return { Versions: items.map((version) => toPolicyVersion(policy, version)), ...marks };
  },
});

const setDefaultPolicyVersion = defineIamAction('SetDefaultPolicyVersion', {
  ...IAM_WRITE,
  accepts: ['PolicyArn', 'VersionId'],
  run: ({ PolicyArn, VersionId }, ctx) =>
    commitQuietly(ctx, async (records) => {
      const policy = await findOwnPolicy(records, ctx.caller.accountId, PolicyArn);
      records.put(iamPolicies, { ...policy, defaultVersion: versionOf(policy, VersionId).id });
    }),
});

const deletePolicyVersion = defineIamAction('DeletePolicyVersion', {
  ...IAM_WRITE,
  accepts: ['PolicyArn', 'VersionId'],
  run: ({ PolicyArn, VersionId }, ctx) =>
    commitQuietly(ctx, async (records) => {
      const policy = await findOwnPolicy(records, ctx.caller.accountId, PolicyArn);
      const gone = versionOf(policy, VersionId);
      if (gone.id === policy.defaultVersion) throw deleteConflict('Cannot delete the default version of a policy.');
      records.put(iamPolicies, { ...policy, versions: policy.versions.filter((version) => version !== gone) });
    }),
});

export const policyVersionActions = [
  createPolicyVersion,
  getPolicyVersion,
  listPolicyVersions,
  setDefaultPolicyVersion,
  deletePolicyVersion,
];
