import type { Policy } from '@aws-sdk/client-iam';
import { LISTED_AWS_POLICIES } from '../../../mappings/iam/aws-policies.ts';
import { readDocument } from '../../../mappings/iam/documents.ts';
import { checkEntityDescription, deleteConflict, parseIamArn, POLICY } from '../../../mappings/iam/entities.ts';
import { giveWay } from '../../common/turns.ts';
import {
  asManagedPolicy,
  awsPolicyAt,
  findOwnPolicy,
  findPolicy,
  iamPolicies,
  newEntity,
  policyAttachments,
  type IamPolicy,
} from '../../domain/catalog/index.ts';
import type { Records } from '../../store/records.ts';
import { commitQuietly, defineIamAction, IAM_READ, IAM_WRITE } from './action.ts';
import { IAM_PAGING, iamPage } from './pages.ts';
import { toListedPolicy, toWholePolicy } from './views.ts';

export const POLICY_QUOTA = { name: 'PolicySize', size: 6144 };

const createPolicy = defineIamAction('CreatePolicy', {
  ...IAM_WRITE,
  accepts: ['PolicyName', 'Path', 'PolicyDocument', 'Description', 'Tags'],
  limits: 'The grammar of a policy is checked, but not its actions, resources or conditions.',
  run: (input, ctx) =>
    ctx.commit(async ({ records, settings }) => {
      checkEntityDescription(input.Description);
      const document = readDocument(input.PolicyDocument, 'permissions', POLICY_QUOTA);
      const entity = await newEntity({ records, settings }, iamPolicies, input.PolicyName, input);
      const policy: IamPolicy = {
        ...entity,
        description: input.Description || undefined,
        versions: [{ id: 'v1', document, createdAt: entity.createdAt }],
        defaultVersion: 'v1',
        versionsMade: 1,
      };
      records.put(iamPolicies, policy);
      return { Policy: await toWholePolicy(records, asManagedPolicy(ctx.caller.accountId, policy)) };
    }),
});

const getPolicy = defineIamAction('GetPolicy', {
  ...IAM_READ,
  accepts: ['PolicyArn'],
  limits: "Of one of AWS's policies, only the name and path are AWS's.",
  run: async ({ PolicyArn }, { records, caller }) => ({
    Policy: await toWholePolicy(records, await findPolicy(records, caller.accountId, PolicyArn)),
  }),
});

async function awsPolicyArns(records: Records): Promise<string[]> {
  const attached = (await records.list(policyAttachments)).map(({ policyArn }) => policyArn);
  return [...new Set([...LISTED_AWS_POLICIES, ...attached])].filter(
    (arn) => parseIamArn(POLICY, arn)?.account === 'aws',
  );
}

const listPolicies = defineIamAction('ListPolicies', {
  ...IAM_READ,
  accepts: [...IAM_PAGING, 'PathPrefix', 'OnlyAttached'],
  only: { Scope: ['All', 'AWS', 'Local'], PolicyUsageFilter: ['PermissionsPolicy', 'PermissionsBoundary'] },
  limits: "Of AWS's policies it lists some common ones, and those that are attached.",
  async run(input, ctx) {
    const { records, caller } = ctx;
    const { Scope, PathPrefix = '', OnlyAttached, PolicyUsageFilter: usage } = input;

    function isWanted({ AttachmentCount = 0, PermissionsBoundaryUsageCount = 0 }: Policy): boolean {
      if (usage) return (usage === 'PermissionsPolicy' ? AttachmentCount : PermissionsBoundaryUsageCount) > 0;
      return !OnlyAttached || AttachmentCount + PermissionsBoundaryUsageCount > 0;
    }

    async function load(keys: string[]): Promise<{ id: string; view: Policy }[]> {
      const own = (await records.list(iamPolicies, { ids: keys })).map((each) =>
        asManagedPolicy(caller.accountId, each),
      );
      const policies = keys.flatMap((key) => awsPolicyAt(key) ?? own.find(({ id }) => id === key) ?? []);
      const listed = [];
      for (const policy of policies.filter(({ path }) => path.startsWith(PathPrefix))) {
        listed.push({ id: policy.id, view: await toListedPolicy(records, policy) });
        await giveWay();
      }
      return listed.filter(({ view }) => isWanted(view));
    }

    const keys = [
      ...(Scope === 'AWS' ? [] : await records.ids(iamPolicies)),
      ...(Scope === 'Local' ? [] : await awsPolicyArns(records)),
    ];
    const { items, marks } = await iamPage(ctx, input, { name: 'policies', keys, load, keyOf: ({ id }) => id });
    return { Policies: items.map(({ view }) => view), ...marks };
  },
});

const deletePolicy = defineIamAction('DeletePolicy', {
  ...IAM_WRITE,
  accepts: ['PolicyArn'],
  run: ({ PolicyArn }, ctx) =>
    commitQuietly(ctx, async (records) => {
      const { accountId } = ctx.caller;
      const policy = await findOwnPolicy(records, accountId, PolicyArn);
      const view = await toListedPolicy(records, asManagedPolicy(accountId, policy));
      if (view.AttachmentCount || view.PermissionsBoundaryUsageCount) {
        throw deleteConflict('Cannot delete a policy attached to entities.');
      }
      if (policy.versions.length > 1) throw deleteConflict('Cannot delete a policy before its other versions.');
      records.remove(iamPolicies, policy.id);
    }),
});

export const policyActions = [createPolicy, getPolicy, listPolicies, deletePolicy];
