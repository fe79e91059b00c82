import { documentSize, encodeDocument, readDocument } from '../../../mappings/iam/documents.ts';
import { checkEntityName, noSuchEntity, overIamQuota, POLICY } from '../../../mappings/iam/entities.ts';
import { findEntity, iamRoles, type IamRole } from '../../domain/catalog/index.ts';
import { commitQuietly, defineIamAction, IAM_READ, IAM_WRITE } from './action.ts';
import { IAM_PAGING, iamPageOf } from './pages.ts';

/** For all the inline policies of one role together. */
const INLINE_QUOTA = { name: 'PolicySizePerRole', size: 10_240 };

const isNamed = (name: string) => (policy: { name: string }) => policy.name.toLowerCase() === name.toLowerCase();

function inlinePolicyOf({ inlinePolicies }: IamRole, name: string): IamRole['inlinePolicies'][number] {
  checkEntityName(POLICY, name);
  const policy = inlinePolicies.find(isNamed(name));
  if (!policy) throw noSuchEntity(`The role policy with name ${name} cannot be found.`);
  return policy;
}

const putRolePolicy = defineIamAction('PutRolePolicy', {
  ...IAM_WRITE,
  accepts: ['RoleName', 'PolicyName', 'PolicyDocument'],
  run: ({ RoleName, PolicyName: name, PolicyDocument }, ctx) =>
    commitQuietly(ctx, async (records) => {
      checkEntityName(POLICY, name);
      const document = readDocument(PolicyDocument, 'permissions', INLINE_QUOTA);
      const role = await findEntity(records, iamRoles, RoleName);
      const inlinePolicies = [...role.inlinePolicies.filter((each) => !isNamed(name)(each)), { name, document }];
      const all = inlinePolicies.map((each) => each.document).join('');
      if (documentSize(all) > INLINE_QUOTA.size || all.length > 2 * INLINE_QUOTA.size) {
        throw overIamQuota(INLINE_QUOTA.name, INLINE_QUOTA.size);
      }
      records.put(iamRoles, { ...role, inlinePolicies });
    }),
});

const getRolePolicy = defineIamAction('GetRolePolicy', {
  ...IAM_READ,
  accepts: ['RoleName', 'PolicyName'],
  async run({ RoleName, PolicyName }, { records }) {
    const role = await findEntity(records, iamRoles, RoleName);
    const { name, document } = inlinePolicyOf(role, PolicyName);
    return { RoleName: role.name, PolicyName: name, PolicyDocument: encodeDocument(document) };
  },
});

const listRolePolicies = defineIamAction('ListRolePolicies', {
  ...IAM_READ,
  accepts: [...IAM_PAGING, 'RoleName'],
  async run(input, ctx) {
    const { id, inlinePolicies } = await findEntity(ctx.records, iamRoles, input.RoleName);
    const { items, marks } = await iamPageOf(ctx, input, `inline/${id}`, inlinePolicies, ({ name }) => name);
    return { PolicyNames: items.map(({ name }) => name), ...marks };
  },
});

const deleteRolePolicy = defineIamAction('DeleteRolePolicy', {
  ...IAM_WRITE,
  accepts: ['RoleName', 'PolicyName'],
  run: ({ RoleName, PolicyName }, ctx) =>
    commitQuietly(ctx, async (records) => {
      const role = await findEntity(records, iamRoles, RoleName);
      const gone = inlinePolicyOf(role, PolicyName);
      records.put(iamRoles, { ...role, inlinePolicies: role.inlinePolicies.filter((each) => each !== gone) });
    }),
});

export const inlinePolicyActions = [putRolePolicy, getRolePolicy, listRolePolicies, deleteRolePolicy];
