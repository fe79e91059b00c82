import { deleteConflict, noSuchEntity, overIamQuota } from '../../../mappings/iam/entities.ts';
import { findEntity, iamProfiles, iamRoles, newEntity } from '../../domain/catalog/index.ts';
import { commitQuietly, defineIamAction, IAM_READ, IAM_WRITE } from './action.ts';
import { entityPage, IAM_PAGING } from './pages.ts';
import { toListedProfiles, toWholeProfile } from './views.ts';

const createInstanceProfile = defineIamAction('CreateInstanceProfile', {
  ...IAM_WRITE,
  accepts: ['InstanceProfileName', 'Path', 'Tags'],
  limits: 'An instance gets no credentials from it.',
  run: (input, ctx) =>
    ctx.commit(async ({ records, settings }) => {
      const profile = await newEntity({ records, settings }, iamProfiles, input.InstanceProfileName, input);
      records.put(iamProfiles, profile);
      return { InstanceProfile: await toWholeProfile(records, ctx.caller.accountId, profile) };
    }),
});

const getInstanceProfile = defineIamAction('GetInstanceProfile', {
  ...IAM_READ,
  accepts: ['InstanceProfileName'],
  async run({ InstanceProfileName }, { records, caller }) {
    const profile = await findEntity(records, iamProfiles, InstanceProfileName);
    return { InstanceProfile: await toWholeProfile(records, caller.accountId, profile) };
  },
});

const listInstanceProfiles = defineIamAction('ListInstanceProfiles', {
  ...IAM_READ,
  accepts: [...IAM_PAGING, 'PathPrefix'],
  async run(input, ctx) {
    const { items, marks } = await entityPage(ctx, iamProfiles, input);
    return { InstanceProfiles: await toListedProfiles(ctx.records, ctx.caller.accountId, items), ...marks };
  },
});

const listInstanceProfilesForRole = defineIamAction('ListInstanceProfilesForRole', {
  ...IAM_READ,
  accepts: [...IAM_PAGING, 'RoleName'],
  async run(input, ctx) {
    const role = await findEntity(ctx.records, iamRoles, input.RoleName);
    const ids = await ctx.records.ids(iamProfiles, { holders: [role.id] });
    const { items, marks } = await entityPage(ctx, iamProfiles, input, ids);
    return { InstanceProfiles: await toListedProfiles(ctx.records, ctx.caller.accountId, items), ...marks };
  },
});

const addRoleToInstanceProfile = defineIamAction('AddRoleToInstanceProfile', {
  ...IAM_WRITE,
  accepts: ['InstanceProfileName', 'RoleName'],
  run: ({ InstanceProfileName, RoleName }, ctx) =>
    commitQuietly(ctx, async (records) => {
      const profile = await findEntity(records, iamProfiles, InstanceProfileName);
      const role = await findEntity(records, iamRoles, RoleName);
      if (profile.roleId !== undefined) throw overIamQuota('InstanceSessionsPerInstanceProfile', 1);
      records.put(iamProfiles, { ...profile, roleId: role.id });
    }),
});

const removeRoleFromInstanceProfile = defineIamAction('RemoveRoleFromInstanceProfile', {
  ...IAM_WRITE,
  accepts: ['InstanceProfileName', 'RoleName'],
  run: ({ InstanceProfileName, RoleName }, ctx) =>
    commitQuietly(ctx, async (records) => {
      const profile = await findEntity(records, iamProfiles, InstanceProfileName);
      const role = await findEntity(records, iamRoles, RoleName);
      if (profile.roleId !== role.id)
        throw noSuchEntity(`The role ${role.name} is not in the instance profile ${profile.name}.`);
      records.put(iamProfiles, { ...profile, roleId: undefined });
    }),
});

const deleteInstanceProfile = defineIamAction('DeleteInstanceProfile', {
  ...IAM_WRITE,
  accepts: ['InstanceProfileName'],
  run: ({ InstanceProfileName }, ctx) =>
    commitQuietly(ctx, async (records) => {
      const { id, roleId } = await findEntity(records, iamProfiles, InstanceProfileName);
      if (roleId !== undefined)
        throw deleteConflict('Cannot delete entity, must remove roles from instance profile first.');
      records.remove(iamProfiles, id);
    }),
});

export const instanceProfileActions = [
  createInstanceProfile,
  getInstanceProfile,
  listInstanceProfiles,
  listInstanceProfilesForRole,
  addRoleToInstanceProfile,
  removeRoleFromInstanceProfile,
  deleteInstanceProfile,
];
