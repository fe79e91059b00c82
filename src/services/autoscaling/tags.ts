import type { Tag, TagDescription } from '@aws-sdk/client-auto-scaling';
import { required } from '../../../mappings/errors/ec2-error.ts';
import type { Filters } from '../../../mappings/filters.ts';
import { groupBy } from '../../../mappings/group-by.ts';
import { checkAmong, overScalingLimit } from '../../../mappings/scaling/errors.ts';
import { requestChange, scalingGroups, type ScalingGroup } from '../../domain/scaling/index.ts';
import type { Context } from '../../engine/context.ts';
import { compileFilters } from '../../engine/filters.ts';
import { checkTags } from '../../engine/tags/validate.ts';
import { defineScalingAction, SCALING_READ, SCALING_WRITE } from './action.ts';
import { SCALING_PAGING, scalingPage } from './pages.ts';
import { GROUP_TAG_TYPE, toGroupTags } from './views.ts';

const MAX_TAGS = 50;

const TAG_FILTERS: Filters<TagDescription> = {
  'auto-scaling-group': 'ResourceId',
  key: 'Key',
  value: 'Value',
  'propagate-at-launch': 'PropagateAtLaunch',
};

function checkTarget(tags: readonly Tag[], name: string): void {
  checkAmong(
    'ResourceType',
    tags.flatMap(({ ResourceType }) => ResourceType || []),
    [GROUP_TAG_TYPE],
  );
  checkAmong(
    'ResourceId',
    tags.flatMap(({ ResourceId }) => ResourceId || []),
    [name],
  );
}

/** A tag reaches only the members that are launched after it is set. */
export function setGroupTags(group: ScalingGroup, tags: readonly Tag[]): void {
  checkTarget(tags, group.id);
  checkTags(tags);
  const fresh = tags.map(({ Key = '', Value = '', PropagateAtLaunch = true }) => ({
    key: Key,
    value: Value,
    propagates: PropagateAtLaunch,
  }));
  const kept = group.tags.filter((tag) => !fresh.some(({ key }) => key === tag.key));
  if (kept.length + fresh.length > MAX_TAGS) throw overScalingLimit(MAX_TAGS, 'tags on a group');
  group.tags = [...kept, ...fresh].sort((a, b) => (a.key < b.key ? -1 : 1));
}

/** As in EC2, a value that is given must match. */
function deleteGroupTags(group: ScalingGroup, tags: readonly Tag[]): void {
  checkTarget(tags, group.id);
  group.tags = group.tags.filter(
    ({ key, value }) => !tags.some(({ Key, Value }) => Key === key && (!Value || Value === value)),
  );
}

/** One request can name several groups, and changes all or none. */
const changeTags = (ctx: Context, tags: readonly Tag[], change: typeof setGroupTags): Promise<object> =>
  ctx.commit(async (tx) => {
    for (const [name, own] of groupBy(tags, ({ ResourceId }) => required(ResourceId, 'ResourceId'))) {
      await requestChange(tx, name, ({ group }) => {
        change(group, own);
      });
    }
    return {};
  });

const createOrUpdateTags = defineScalingAction('CreateOrUpdateTags', {
  commands: SCALING_WRITE,
  accepts: ['Tags'],
  run: ({ Tags }, ctx) => changeTags(ctx, Tags, setGroupTags),
});

const deleteTags = defineScalingAction('DeleteTags', {
  commands: SCALING_WRITE,
  accepts: ['Tags'],
  run: ({ Tags }, ctx) => changeTags(ctx, Tags, deleteGroupTags),
});

const describeTags = defineScalingAction('DescribeTags', {
  commands: SCALING_READ,
  accepts: [...SCALING_PAGING, 'Filters', 'IncludeManagedResources'],
  async run(input, ctx) {
    const { Filters = [] } = input;
    checkAmong(
      'Filters.Name',
      Filters.map(({ Name = '' }) => Name),
      Object.keys(TAG_FILTERS),
    );
    const matching = compileFilters(ctx, TAG_FILTERS, Filters, false);
    const tags = (await ctx.records.list(scalingGroups)).flatMap(toGroupTags);
    const found = (await matching(tags.map((view) => ({ view })))).map(({ view }) => view);
    const { items, NextToken } = scalingPage(ctx, input, found, ({ ResourceId, Key }) => [ResourceId, Key].join(':'));
    return { Tags: items, NextToken };
  },
});

export const scalingTagActions = [createOrUpdateTags, deleteTags, describeTags];
