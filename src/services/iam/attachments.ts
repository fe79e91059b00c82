import { noSuchEntity, overIamQuota, parseIamArn, POLICY } from '../../../mappings/iam/entities.ts';
import {
  findEntity,
  findPolicy,
  iamRoles,
  policyAttachments,
  type PolicyAttachment,
} from '../../domain/catalog/index.ts';
import type { Records } from '../../store/records.ts';
import { commitQuietly, defineIamAction, IAM_READ, IAM_WRITE } from './action.ts';
import { entityPage, IAM_PAGING, iamPageOf } from './pages.ts';

const MAX_ATTACHED = 20;

async function attachmentFor(
  records: Records,
  accountId: string,
  { RoleName, PolicyArn }: { RoleName: string; PolicyArn: string },
): Promise<PolicyAttachment> {
  const role = await findEntity(records, iamRoles, RoleName);
  const { arn } = await findPolicy(records, accountId, PolicyArn);
  return { id: `${role.id} ${arn}`, roleId: role.id, policyArn: arn };
}

const attachRolePolicy = defineIamAction('AttachRolePolicy', {
  ...IAM_WRITE,
  accepts: ['RoleName', 'PolicyArn'],
  limits: 'Any ARN under `arn:aws:iam::aws:policy/` attaches, whether or not AWS has that policy.',
  run: (input, ctx) =>
    commitQuietly(ctx, async (records) => {
      const attachment = await attachmentFor(records, ctx.caller.accountId, input);
      const attached = await records.ids(policyAttachments, { parents: [attachment.roleId] });
      if (attached.includes(attachment.id)) return;
      if (attached.length >= MAX_ATTACHED) throw overIamQuota('PoliciesPerRole', MAX_ATTACHED);
      records.put(policyAttachments, attachment);
    }),
});

const detachRolePolicy = defineIamAction('DetachRolePolicy', {
  ...IAM_WRITE,
  accepts: ['RoleName', 'PolicyArn'],
  run: (input, ctx) =>
    commitQuietly(ctx, async (records) => {
      const { id, policyArn } = await attachmentFor(records, ctx.caller.accountId, input);
      if (!(await records.get(policyAttachments, id))) throw noSuchEntity(`Policy ${policyArn} was not found.`);
      records.remove(policyAttachments, id);
    }),
});

const listAttachedRolePolicies = defineIamAction('ListAttachedRolePolicies', {
  ...IAM_READ,
  accepts: [...IAM_PAGING, 'RoleName', 'PathPrefix'],
  async run(input, ctx) {
    const { id } = await findEntity(ctx.records, iamRoles, input.RoleName);
    const attached = (await ctx.records.list(policyAttachments, { parents: [id] })).flatMap(({ policyArn }) => {
      const { path, name } = parseIamArn(POLICY, policyArn) ?? {};
      return path?.startsWith(input.PathPrefix ?? '') ? [{ PolicyName: name, PolicyArn: policyArn }] : [];
    });
    const { items, marks } = await iamPageOf(ctx, input, `attached/${id}`, attached, ({ PolicyArn }) => PolicyArn);
    return { AttachedPolicies: items, ...marks };
  },
});

const listEntitiesForPolicy = defineIamAction('ListEntitiesForPolicy', {
  ...IAM_READ,
  accepts: [...IAM_PAGING, 'PolicyArn', 'PathPrefix'],
  only: {
    EntityFilter: ['User', 'Role', 'Group', 'LocalManagedPolicy', 'AWSManagedPolicy'],
    PolicyUsageFilter: ['PermissionsPolicy', 'PermissionsBoundary'],
  },
  async run(input, ctx) {
    const { records, caller } = ctx;
    const { EntityFilter = 'Role', PolicyUsageFilter: usage } = input;
    const users = { holders: [(await findPolicy(records, caller.accountId, input.PolicyArn)).arn] };
    const attached = usage === 'PermissionsBoundary' ? [] : await records.list(policyAttachments, users);
    const bounded = usage === 'PermissionsPolicy' ? [] : await records.ids(iamRoles, users);
    const ids = new Set([...attached.map(({ roleId }) => roleId), ...bounded]);
    const { items, marks } = await entityPage(ctx, iamRoles, input, EntityFilter === 'Role' ? [...ids] : []);
    const PolicyRoles = items.map(({ name, uniqueId }) => ({ RoleName: name, RoleId: uniqueId }));
    return { PolicyRoles, PolicyUsers: [], PolicyGroups: [], ...marks };
  },
});

export const policyAttachmentActions = [
  attachRolePolicy,
  detachRolePolicy,
  listAttachedRolePolicies,
  listEntitiesForPolicy,
];
