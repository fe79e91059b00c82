import type { Filter, Tag, TagDescription } from '@aws-sdk/client-ec2';
import { Ec2Error, missingParameter } from '../../../../mappings/errors/ec2-error.ts';
import { isUuid, isWellFormed } from '../../../../mappings/ids.ts';
import { isReservedKey, tagFilters } from '../../../../mappings/tags.ts';
import { combine, defineAction } from '../../../engine/action.ts';
import type { Context } from '../../../engine/context.ts';
import { describeItems, LISTING } from '../../../engine/describe.ts';
import { literalValues } from '../../../engine/filters.ts';
import { findAll, load, type Resource, type ResourceKind } from '../../../engine/resource.ts';
import { fromEc2Tags, overlay } from '../../../engine/tags/stored.ts';
import { checkTagCount, checkTags } from '../../../engine/tags/validate.ts';

interface Tagged {
  kind: ResourceKind;
  resource: Resource;
}

const withKind = (kind: ResourceKind) => (resources: Resource[]) => resources.map((resource) => ({ kind, resource }));

/** A UUID does not say what it names, so each kind that CloudStack holds is asked in turn. */
async function findByUuid(ctx: Context, uuid: string): Promise<Tagged[]> {
  for (const kind of ctx.kinds) {
    const resource = (await load(ctx, kind)).find((each) => each.uuid === uuid.toLowerCase());
    if (resource) return [{ kind, resource }];
  }
  throw new Ec2Error('InvalidID', `The ID '${uuid}' is not valid`);
}

async function findTargets(ctx: Context, ids: string[]): Promise<Tagged[]> {
  if (ids.length === 0) throw missingParameter('ResourceId');
  const invalid = ids.find((id) => !isUuid(id) && !ctx.kinds.some(({ prefix }) => isWellFormed(prefix, id)));
  if (invalid !== undefined) throw new Ec2Error('InvalidID', `The ID '${invalid}' is not valid`);
  const idsOf = ({ prefix }: ResourceKind): string[] => ids.filter((id) => isWellFormed(prefix, id));
  const found = await Promise.all([
    ...ctx.kinds.map((kind) => findAll(ctx, kind, idsOf(kind)).then(withKind(kind))),
    ...ids.filter(isUuid).map((uuid) => findByUuid(ctx, uuid)),
  ]);
  return found.flat();
}

const createTags = defineAction('CreateTags', {
  commands: ['createTags', 'deleteTags', 'listTags'],
  accepts: ['Resources', 'Tags'],
  limits: 'Tags that CloudStack would refuse or alter are kept by the gateway, and do not show in its UI.',
  async run({ Resources, Tags }, ctx) {
    if (Tags.length === 0) throw missingParameter('Tag');
    checkTags(Tags);
    const changes = fromEc2Tags(Tags);
    const targets = await findTargets(ctx, Resources);
    for (const { resource } of targets) checkTagCount(overlay(resource.tags ?? [], { changes }).map(({ key }) => key));
    for (const { kind, resource } of targets) await ctx.tags.change(kind, resource, changes);
    return {};
  },
});

const deleteTags = defineAction('DeleteTags', {
  commands: ['deleteTags', 'listTags'],
  accepts: ['Resources', 'Tags'],
  async run({ Resources, Tags = [] }, ctx) {
    for (const { Key } of Tags) checkTags([{ Key }]);
    // No tags means all of them, and a key without a value means any value.
    const isNamed = (key: string, value: string): boolean =>
      Tags.length === 0 || Tags.some(({ Key, Value = value }: Tag) => Key === key && Value === value);
    for (const { kind, resource } of await findTargets(ctx, Resources)) {
      const doomed = (resource.tags ?? []).filter(({ key, value }) => !isReservedKey(key) && isNamed(key, value));
      const changes = doomed.map(({ key }) => ({ key, value: null }));
      if (changes.length > 0) await ctx.tags.change(kind, resource, changes);
    }
    return {};
  },
});

async function listTags(ctx: Context, filters: Filter[]): Promise<Resource<TagDescription>[]> {
  const ids = literalValues(filters, 'resource-id');
  const types = literalValues(filters, 'resource-type');
  const loading = ctx.kinds
    .filter(({ type }) => types?.includes(type) ?? true)
    .map((kind) => load(ctx, kind, { ids: ids?.filter((id) => isWellFormed(kind.prefix, id)) }).then(withKind(kind)));
  return (await Promise.all(loading)).flat().flatMap(({ kind, resource: { id, tags = [] } }) =>
    tags.map((tag): Resource<TagDescription> => {
      const view = { ResourceId: id, ResourceType: kind.type, Key: tag.key, Value: tag.value };
      return { id: `${id}/${tag.key}`, view, tags: [tag] };
    }),
  );
}

const describeTags = defineAction('DescribeTags', {
  commands: ['listTags'],
  accepts: LISTING,
  async run(input, ctx) {
    const items = () => listTags(ctx, input.Filters ?? []);
    const { views, NextToken } = await describeItems(
      ctx,
      { name: 'tags', filters: tagFilters, items, taggable: true },
      input,
    );
    return { Tags: views, NextToken };
  },
});

export const tags = combine({ actions: [createTags, deleteTags, describeTags] });
