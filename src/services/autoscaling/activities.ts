import type { Filter } from '@aws-sdk/client-auto-scaling';
import { invalidValue } from '../../../mappings/errors/ec2-error.ts';
import { checkAmong } from '../../../mappings/scaling/errors.ts';
import { scalingActivities, scalingGroups, shownActivityId, type ScalingActivity } from '../../domain/scaling/index.ts';
import { checkFilterSize } from '../../engine/filters.ts';
import { parseTimestamp } from '../../protocol/scalars.ts';
import { arnScopeOf, defineScalingAction, SCALING_READ } from './action.ts';
import { SCALING_PAGING, scalingPage } from './pages.ts';
import { toActivityView } from './views.ts';

type ActivityTest = (activity: ScalingActivity) => boolean;

const PAGE_SIZE = 100;

function testOf({ Name = '', Values = [] }: Filter): ActivityTest {
  checkAmong('Filters.Name', [Name], ['Status', 'StartTimeLowerBound', 'StartTimeUpperBound']);
  if (Name === 'Status') return ({ status }) => Values.includes(status);
  const bound = Values.length === 1 ? parseTimestamp(Values[0] ?? '') : undefined;
  if (!bound) throw invalidValue(Name, Values.join(), 'It is one time in ISO 8601.');
  return ({ startedAt }) => (Name === 'StartTimeLowerBound' ? startedAt >= bound : startedAt <= bound);
}

export const describeScalingActivities = defineScalingAction('DescribeScalingActivities', {
  commands: SCALING_READ,
  accepts: [
    ...SCALING_PAGING,
    'AutoScalingGroupName',
    'ActivityIds',
    'Filters',
    'IncludeDeletedGroups',
    'IncludeManagedResources',
  ],
  async run(input, ctx) {
    const { AutoScalingGroupName: name, IncludeDeletedGroups, ActivityIds = [], Filters = [] } = input;
    checkFilterSize(Filters, ctx.settings.limits);
    const tests = Filters.map(testOf);
    const named = name ? [name] : undefined;
    const existing = (await ctx.records.list(scalingGroups, { ids: named })).map(({ uuid }) => uuid);
    const selection = IncludeDeletedGroups ? { holders: named } : { parents: existing };
    const candidates =
      tests.length === 0
        ? await ctx.records.ids(scalingActivities, selection)
        : (await ctx.records.list(scalingActivities, selection))
            .filter((each) => tests.every((test) => test(each)))
            .map(({ id }) => id);
    const wanted = new Set(ActivityIds);
    const ids = candidates.filter((id) => wanted.size === 0 || wanted.has(shownActivityId(id)));
    const { items, NextToken } = scalingPage(ctx, { MaxRecords: PAGE_SIZE, ...input }, ids, (id) => id);
    const [activities, zones] = await Promise.all([ctx.records.list(scalingActivities, { ids: items }), ctx.zones()]);
    const Activities = activities.map((activity) => ({
      ...toActivityView(activity, zones, arnScopeOf(ctx)),
      AutoScalingGroupState: existing.includes(activity.groupUuid) ? undefined : 'Deleted',
    }));
    return { Activities, NextToken };
  },
});
