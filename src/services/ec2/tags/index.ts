import type { Filter, Tag, TagDescription } from '@aws-sdk/client-ec2';
import { Ec2Error, missingParameter } from '../../../../mappings/errors/ec2-error.ts';
import { isUuid, isWellFormed } from '../../../../mappings/ids.ts';
import { isReservedKey, tagFilters } from '../../../../mappings/tags.ts';
import { defineAction, type Action } from '../../../engine/action.ts';
import type { Context } from '../../../engine/context.ts';
import { describeItems, LISTING } from '../../../engine/describe.ts';
import { literalValues } from '../../../engine/filters.ts';
import { findAll, load, type Resource, type ResourceKind } from '../../../engine/resource.ts';
import { fromEc2Tags, overlay, storedTags } from '../../../engine/tags/stored.ts';
import { loadTagged, type KindWithTags } from '../../../engine/tagged.ts';
import { checkTagCount, checkTags } from '../../../engine/tags/validate.ts';

interface Target {
  kind: ResourceKind;
  resource: Resource;
}

const withKind = (kind: ResourceKind) => (resources: Resource[]) => resources.map((resource) => ({ kind, resource }));

/** A UUID does not say what it names, so the kinds are loaded in turn until all are found. */
async function findByUuids(ctx: Context, kinds: readonly ResourceKind[], uuids: string[]): Promise<Target[]> {
  const missing = new Map(uuids.map((uuid) => [uuid.toLowerCase(), uuid]));
  const found: Target[] = [];
  for (const kind of kinds) {
    if (missing.size === 0) break;
    for (const resource of await load(ctx, kind))
      if (missing.delete(resource.uuid ?? '')) found.push({ kind, resource });
  }
  const [unknown] = missing.values();
  if (unknown !== undefined) throw new Ec2Error('InvalidID', `The ID '${unknown}' is not valid`);
  return found;
}

async function findTargets(ctx: Context, kinds: readonly ResourceKind[], ids: string[]): Promise<Target[]> {
  if (ids.length === 0) throw missingParameter('ResourceId');
  const invalid = ids.find((id) => !isUuid(id) && !kinds.some(({ prefix }) => isWellFormed(prefix, id)));
  if (invalid !== undefined) throw new Ec2Error('InvalidID', `The ID '${invalid}' is not valid`);
  const idsOf = ({ prefix }: ResourceKind): string[] => ids.filter((id) => isWellFormed(prefix, id));
  const found = await Promise.all([
    ...kinds.map((kind) => findAll(ctx, kind, idsOf(kind)).then(withKind(kind))),
    findByUuids(ctx, kinds, ids.filter(isUuid)),
  ]);
  return found.flat();
}

const createTags = (kinds: readonly ResourceKind[]): Action =>
  defineAction('CreateTags', {
    commands: ['createTags', 'deleteTags', 'listTags'],
    accepts: ['Resources', 'Tags'],
    limits: 'Tags that CloudStack would refuse or alter are kept by the gateway, and do not show in its UI.',
    async run({ Resources, Tags }, ctx) {
      if (Tags.length === 0) throw missingParameter('Tag');
      checkTags(Tags);
      const changes = fromEc2Tags(Tags);
      const targets = await findTargets(ctx, kinds, Resources);
      return ctx.commit(async (tx) => {
        for (const { kind, resource } of targets) {
          const present = overlay(resource.tags ?? [], await tx.records.get(storedTags, resource.id));
          checkTagCount(overlay(present, { changes }).map(({ key }) => key));
          await tx.tags.change(kind, resource, changes);
        }
        return {};
      });
    },
  });

const deleteTags = (kinds: readonly ResourceKind[]): Action =>
  defineAction('DeleteTags', {
    commands: ['deleteTags', 'listTags'],
    accepts: ['Resources', 'Tags'],
    async run({ Resources, Tags = [] }, ctx) {
      for (const { Key } of Tags) checkTags([{ Key }]);
      // No tags means all of them, and a key without a value means any value.
      const isNamed = (key: string, value: string): boolean =>
        Tags.length === 0 || Tags.some(({ Key, Value = value }: Tag) => Key === key && Value === value);
      const targets = await findTargets(ctx, kinds, Resources);
      return ctx.commit(async (tx) => {
        for (const { kind, resource } of targets) {
          const doomed = (resource.tags ?? []).filter(({ key, value }) => !isReservedKey(key) && isNamed(key, value));
          const changes = doomed.map(({ key }) => ({ key, value: null }));
          if (changes.length > 0) await tx.tags.change(kind, resource, changes);
        }
        return {};
      });
    },
  });

async function listTags(
  ctx: Context,
  kinds: readonly ResourceKind[],
  filters: Filter[],
): Promise<Resource<TagDescription>[]> {
  const ids = literalValues(filters, 'resource-id');
  const types = literalValues(filters, 'resource-type');
  const wanted = kinds.filter(({ type }) => types?.includes(type) ?? true);
  const loadNamed = async (kind: ResourceKind): Promise<KindWithTags> => ({
    kind,
    resources: await load(ctx, kind, { ids: ids?.filter((id) => isWellFormed(kind.prefix, id)) }),
  });
  const found = await (ids ? Promise.all(wanted.map(loadNamed)) : loadTagged(ctx, wanted));
  return found.flatMap(({ kind, resources }) =>
    resources.flatMap(({ id, tags = [] }) =>
      tags.map((tag): Resource<TagDescription> => {
        const view = { ResourceId: id, ResourceType: kind.type, Key: tag.key, Value: tag.value };
        return { id: `${id}/${tag.key}`, view, tags: [tag] };
      }),
    ),
  );
}

const describeTags = (kinds: readonly ResourceKind[]): Action =>
  defineAction('DescribeTags', {
    commands: ['listTags'],
    accepts: LISTING,
    async run(input, ctx) {
      const items = () => listTags(ctx, kinds, input.Filters ?? []);
      const { views, NextToken } = await describeItems(
        ctx,
        { name: 'tags', filters: tagFilters, items, taggable: true },
        input,
      );
      return { Tags: views, NextToken };
    },
  });

/** These actions take any of the given kinds of resource. */
export const tagActions = (kinds: readonly ResourceKind[]): Action[] => [
  createTags(kinds),
  deleteTags(kinds),
  describeTags(kinds),
];
