import type { Tag } from '@aws-sdk/client-iam';
import {
  findEntity,
  findOwnPolicy,
  findPolicy,
  iamPolicies,
  iamProfiles,
  iamRoles,
  withIamTags,
  withoutTagKeys,
  type EntityKind,
  type IamEntity,
} from '../../domain/catalog/index.ts';
import type { Context } from '../../engine/context.ts';
import type { Records } from '../../store/records.ts';
import { commitQuietly, defineIamAction, IAM_READ, IAM_WRITE } from './action.ts';
import { IAM_PAGING, iamPageOf } from './pages.ts';
import { shownIamTags } from './views.ts';

/** The three tag actions' work for one kind of entity. `find` takes the entity from a request. */
function tagging<T extends IamEntity, Named>(
  kind: EntityKind<T>,
  find: (records: Records, request: Named, accountId: string) => Promise<T>,
) {
  const change = (ctx: Context, request: Named, edit: (tags: T['tags']) => T['tags']): Promise<object> =>
    commitQuietly(ctx, async (records) => {
      const entity = await find(records, request, ctx.caller.accountId);
      records.put(kind, { ...entity, tags: edit(entity.tags) });
    });
  return {
    add: (request: Named & { Tags: Tag[] }, ctx: Context) =>
      change(ctx, request, (tags) => withIamTags(kind, tags, request.Tags)),
    remove: (request: Named & { TagKeys: string[] }, ctx: Context) =>
      change(ctx, request, (tags) => withoutTagKeys(kind, tags, request.TagKeys)),
    list: async (request: Named & { Marker?: string; MaxItems?: number }, ctx: Context) => {
      const entity = await find(ctx.records, request, ctx.caller.accountId);
      const { items, marks } = await iamPageOf(
        ctx,
        request,
        `tags/${entity.uniqueId}`,
        shownIamTags(entity),
        ({ Key = '' }) => Key,
      );
      return { Tags: items, ...marks };
    },
  };
}

type Arn = Record<'PolicyArn', string>;

const role = tagging(iamRoles, (records, { RoleName }: { RoleName: string }) =>
  findEntity(records, iamRoles, RoleName),
);
const profile = tagging(iamProfiles, (records, request: { InstanceProfileName: string }) =>
  findEntity(records, iamProfiles, request.InstanceProfileName),
);
const ownPolicy = tagging(iamPolicies, (records, { PolicyArn }: Arn, account) =>
  findOwnPolicy(records, account, PolicyArn),
);
const anyPolicy = tagging(iamPolicies, (records, { PolicyArn }: Arn, account) =>
  findPolicy(records, account, PolicyArn),
);

export const iamTagActions = [
  defineIamAction('TagRole', { ...IAM_WRITE, accepts: ['RoleName', 'Tags'], run: role.add }),
  defineIamAction('UntagRole', { ...IAM_WRITE, accepts: ['RoleName', 'TagKeys'], run: role.remove }),
  defineIamAction('ListRoleTags', { ...IAM_READ, accepts: [...IAM_PAGING, 'RoleName'], run: role.list }),
  defineIamAction('TagPolicy', { ...IAM_WRITE, accepts: ['PolicyArn', 'Tags'], run: ownPolicy.add }),
  defineIamAction('UntagPolicy', { ...IAM_WRITE, accepts: ['PolicyArn', 'TagKeys'], run: ownPolicy.remove }),
  defineIamAction('ListPolicyTags', { ...IAM_READ, accepts: [...IAM_PAGING, 'PolicyArn'], run: anyPolicy.list }),
  defineIamAction('TagInstanceProfile', { ...IAM_WRITE, accepts: ['InstanceProfileName', 'Tags'], run: profile.add }),
  defineIamAction('UntagInstanceProfile', {
    ...IAM_WRITE,
    accepts: ['InstanceProfileName', 'TagKeys'],
    run: profile.remove,
  }),
  defineIamAction('ListInstanceProfileTags', {
    ...IAM_READ,
    accepts: [...IAM_PAGING, 'InstanceProfileName'],
    run: profile.list,
  }),
];
