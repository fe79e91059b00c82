import { invalidValue } from '../../../mappings/errors/ec2-error.ts';
import { readDocument } from '../../../mappings/iam/documents.ts';
import { checkEntityDescription, deleteConflict } from '../../../mappings/iam/entities.ts';
import {
  findEntity,
  findPolicy,
  iamProfiles,
  iamRoles,
  newEntity,
  policyAttachments,
  type IamRole,
} from '../../domain/catalog/index.ts';
import type { WritableRecords } from '../../store/transactions.ts';
import { commitQuietly, defineIamAction, IAM_READ, IAM_WRITE } from './action.ts';
import { entityPage, IAM_PAGING } from './pages.ts';
import { toListedRole, toWholeRole } from './views.ts';

const TRUST_QUOTA = { name: 'ACLSizePerRole', size: 4096 };
const SESSION_SECONDS = { least: 3600, most: 43_200 };

function checkSessionDuration(seconds = SESSION_SECONDS.least): void {
  const { least, most } = SESSION_SECONDS;
  if (seconds < least || seconds > most)
    throw invalidValue('MaxSessionDuration', seconds, `It is from ${least} to ${most}.`);
}

async function changeRole(records: WritableRecords, name: string, changes: Partial<IamRole>): Promise<IamRole> {
  const role = { ...(await findEntity(records, iamRoles, name)), ...changes };
  checkEntityDescription(role.description);
  checkSessionDuration(role.maxSessionSeconds);
  records.put(iamRoles, role);
  return role;
}

const createRole = defineIamAction('CreateRole', {
  ...IAM_WRITE,
  accepts: [
    'RoleName',
    'Path',
    'AssumeRolePolicyDocument',
    'Description',
    'MaxSessionDuration',
    'PermissionsBoundary',
    'Tags',
  ],
  limits: 'Nobody can assume it. The principals in its trust policy are not looked up.',
  run: (input, ctx) =>
    ctx.commit(async ({ records, settings }) => {
      const { accountId } = ctx.caller;
      checkEntityDescription(input.Description);
      checkSessionDuration(input.MaxSessionDuration);
      const trustPolicy = readDocument(input.AssumeRolePolicyDocument, 'trust', TRUST_QUOTA);
      const boundary = input.PermissionsBoundary
        ? await findPolicy(records, accountId, input.PermissionsBoundary)
        : undefined;
      const role: IamRole = {
        ...(await newEntity({ records, settings }, iamRoles, input.RoleName, input)),
        description: input.Description || undefined,
        trustPolicy,
        maxSessionSeconds: input.MaxSessionDuration ?? SESSION_SECONDS.least,
        boundaryArn: boundary?.arn,
        inlinePolicies: [],
      };
      records.put(iamRoles, role);
      return { Role: toWholeRole(accountId, role) };
    }),
});

const getRole = defineIamAction('GetRole', {
  ...IAM_READ,
  accepts: ['RoleName'],
  run: async ({ RoleName }, { records, caller }) => ({
    Role: toWholeRole(caller.accountId, await findEntity(records, iamRoles, RoleName)),
  }),
});

const listRoles = defineIamAction('ListRoles', {
  ...IAM_READ,
  accepts: [...IAM_PAGING, 'PathPrefix'],
  async run(input, ctx) {
    const { items, marks } = await entityPage(ctx, iamRoles, input);
    return { Roles: items.map((role) => toListedRole(ctx.caller.accountId, role)), ...marks };
  },
});

const updateRole = defineIamAction('UpdateRole', {
  ...IAM_WRITE,
  accepts: ['RoleName', 'Description', 'MaxSessionDuration'],
  run: ({ RoleName, Description, MaxSessionDuration }, ctx) =>
    commitQuietly(ctx, (records) =>
      changeRole(records, RoleName, {
        ...(Description !== undefined && { description: Description || undefined }),
        ...(MaxSessionDuration !== undefined && { maxSessionSeconds: MaxSessionDuration }),
      }),
    ),
});

const updateRoleDescription = defineIamAction('UpdateRoleDescription', {
  ...IAM_WRITE,
  accepts: ['RoleName', 'Description'],
  run: ({ RoleName, Description }, ctx) =>
    ctx.commit(async ({ records }) => ({
      Role: toWholeRole(
        ctx.caller.accountId,
        await changeRole(records, RoleName, { description: Description || undefined }),
      ),
    })),
});

const updateAssumeRolePolicy = defineIamAction('UpdateAssumeRolePolicy', {
  ...IAM_WRITE,
  accepts: ['RoleName', 'PolicyDocument'],
  run: ({ RoleName, PolicyDocument }, ctx) =>
    commitQuietly(ctx, (records) =>
      changeRole(records, RoleName, { trustPolicy: readDocument(PolicyDocument, 'trust', TRUST_QUOTA) }),
    ),
});

const putRolePermissionsBoundary = defineIamAction('PutRolePermissionsBoundary', {
  ...IAM_WRITE,
  accepts: ['RoleName', 'PermissionsBoundary'],
  run: ({ RoleName, PermissionsBoundary }, ctx) =>
    commitQuietly(ctx, async (records) => {
      const { arn } = await findPolicy(records, ctx.caller.accountId, PermissionsBoundary);
      await changeRole(records, RoleName, { boundaryArn: arn });
    }),
});

const deleteRolePermissionsBoundary = defineIamAction('DeleteRolePermissionsBoundary', {
  ...IAM_WRITE,
  accepts: ['RoleName'],
  run: ({ RoleName }, ctx) =>
    commitQuietly(ctx, (records) => changeRole(records, RoleName, { boundaryArn: undefined })),
});

const deleteRole = defineIamAction('DeleteRole', {
  ...IAM_WRITE,
  accepts: ['RoleName'],
  run: ({ RoleName }, ctx) =>
    commitQuietly(ctx, async (records) => {
      const { id, inlinePolicies } = await findEntity(records, iamRoles, RoleName);
      if ((await records.ids(iamProfiles, { holders: [id] })).length > 0) {
        throw deleteConflict('Cannot delete entity, must remove roles from instance profile first.');
      }
      if ((await records.ids(policyAttachments, { parents: [id] })).length > 0) {
        throw deleteConflict('Cannot delete entity, must detach all policies first.');
      }
      if (inlinePolicies.length > 0) throw deleteConflict('Cannot delete entity, must delete policies first.');
      records.remove(iamRoles, id);
    }),
});

export const roleActions = [
  createRole,
  getRole,
  listRoles,
  updateRole,
  updateRoleDescription,
  updateAssumeRolePolicy,
  putRolePermissionsBoundary,
  deleteRolePermissionsBoundary,
  deleteRole,
];
