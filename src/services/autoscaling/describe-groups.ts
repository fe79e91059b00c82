import { groupBy } from '../../../mappings/group-by.ts';
import { groupMembers, scalingGroups } from '../../domain/scaling/index.ts';
import { compileFilters } from '../../engine/filters.ts';
import { arnScopeOf, defineScalingAction, SCALING_READ } from './action.ts';
import { namesOrAll, SCALING_PAGING, scalingPage } from './pages.ts';
import { toGroupView } from './views.ts';

export const describeAutoScalingGroups = defineScalingAction('DescribeAutoScalingGroups', {
  commands: SCALING_READ,
  accepts: [...SCALING_PAGING, 'AutoScalingGroupNames', 'Filters', 'IncludeInstances', 'IncludeManagedResources'],
  async run(input, ctx) {
    const matching = compileFilters(ctx, {}, input.Filters ?? [], true);
    const groups = await ctx.records.list(scalingGroups, { ids: namesOrAll(input.AutoScalingGroupNames) });
    const found = await matching(groups.map((group) => ({ view: group, tags: group.tags })));
    const { items, NextToken } = scalingPage(
      ctx,
      input,
      found.map(({ view }) => view),
      ({ id }) => id,
    );
    const parents = input.IncludeInstances === false ? [] : items.map(({ id }) => id);
    const members = groupBy(await ctx.records.list(groupMembers, { parents }), ({ group }) => group);
    const zones = await ctx.zones();
    return {
      AutoScalingGroups: items.map((group) => toGroupView(group, members.get(group.id) ?? [], zones, arnScopeOf(ctx))),
      NextToken,
    };
  },
});
