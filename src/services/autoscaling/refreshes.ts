import type { InstanceRefresh, RefreshPreferences } from '@aws-sdk/client-auto-scaling';
import { scalingDifferences } from '../../../mappings/differences/scaling.ts';
import { Ec2Error } from '../../../mappings/errors/ec2-error.ts';
import { checkAmong, checkRange, validationError } from '../../../mappings/scaling/errors.ts';
import {
  activeRefresh,
  endRefresh,
  findScalingGroup,
  loadOrigins,
  newestFirstKey,
  rollBackRefresh,
  startRefresh,
  type LaunchSource,
  type Refresh,
  type ScalingGroup,
} from '../../domain/scaling/index.ts';
import { changeGroup, defineScalingAction, SCALING_READ, SCALING_WRITE } from './action.ts';
import { checkHealthyRange } from './group-settings.ts';
import { namesOrAll, SCALING_PAGING, scalingPage } from './pages.ts';
import { checkSource, sourceAskedFor, sourceRules } from './source.ts';

const MAX_WAIT_SECONDS = 172_800;

const DESIRED = sourceRules('DesiredConfiguration.');

function checkPreferences(preferences: RefreshPreferences, source: LaunchSource | undefined): void {
  const { CheckpointPercentages: checkpoints = [] } = preferences;
  checkHealthyRange(preferences.MinHealthyPercentage, preferences.MaxHealthyPercentage);
  checkRange('InstanceWarmup', preferences.InstanceWarmup, 0);
  checkRange('CheckpointDelay', preferences.CheckpointDelay, 0, MAX_WAIT_SECONDS);
  checkRange('BakeTime', preferences.BakeTime, 0, MAX_WAIT_SECONDS);
  for (const [index, percent] of checkpoints.entries())
    checkRange('CheckpointPercentages', percent, (checkpoints[index - 1] ?? 0) + 1, 100);
  if (preferences.AutoRollback && !source) throw validationError('AutoRollback needs a DesiredConfiguration.');
}

function requireActive(group: ScalingGroup): Refresh {
  const refresh = activeRefresh(group);
  if (refresh) return refresh;
  throw new Ec2Error(
    'ActiveInstanceRefreshNotFound',
    `No in progress or pending Instance Refresh found for Auto Scaling group ${group.id}`,
  );
}

const toRefreshView = (group: ScalingGroup, { total, left, rollback, ...refresh }: Refresh): InstanceRefresh => ({
  InstanceRefreshId: refresh.id,
  AutoScalingGroupName: group.id,
  Strategy: 'Rolling',
  Status: refresh.status,
  StatusReason: refresh.reason,
  StartTime: refresh.startedAt,
  EndTime: refresh.endedAt,
  PercentageComplete: total === 0 ? 100 : Math.max(Math.floor((100 * (total - left)) / total), 0),
  InstancesToUpdate: left,
  Preferences: refresh.preferences,
  DesiredConfiguration: refresh.source,
  RollbackDetails: rollback && { RollbackReason: rollback.reason, RollbackStartTime: rollback.at },
});

const startInstanceRefresh = defineScalingAction('StartInstanceRefresh', {
  commands: ['deployVirtualMachine', 'destroyVirtualMachine'],
  limits: 'It never takes a group above its maximum.',
  accepts: [...DESIRED.accepts, 'AutoScalingGroupName', 'Preferences'],
  only: { ...DESIRED.only, Strategy: ['Rolling'] },
  recorded: DESIRED.recorded,
  refused: { ...DESIRED.refused, 'Preferences.AlarmSpecification': scalingDifferences.refreshAlarms },
  async run({ AutoScalingGroupName: name, DesiredConfiguration = {}, Preferences = {} }, ctx) {
    const group = await findScalingGroup(ctx, name);
    const source = await sourceAskedFor(ctx, DesiredConfiguration, group.source);
    const preferences = {
      SkipMatching: false,
      AutoRollback: false,
      ScaleInProtectedInstances: 'Wait',
      ...Preferences,
    } as const;
    checkAmong('ScaleInProtectedInstances', [preferences.ScaleInProtectedInstances], ['Refresh', 'Ignore', 'Wait']);
    checkPreferences(preferences, source);
    await checkSource(ctx, group, source ?? group.source);
    const current = await loadOrigins(ctx, source ?? group.source);
    return changeGroup(ctx, name, (draft) => {
      if (activeRefresh(draft.group))
        throw new Ec2Error('InstanceRefreshInProgress', 'An Instance Refresh is already in progress.');
      return { InstanceRefreshId: startRefresh(draft, { preferences, source }, current).id };
    });
  },
});

const cancelInstanceRefresh = defineScalingAction('CancelInstanceRefresh', {
  commands: SCALING_WRITE,
  limits: 'It is cancelled at once. Launches and terminations that have begun go on.',
  accepts: ['AutoScalingGroupName', 'WaitForTransitioningInstances'],
  run: ({ AutoScalingGroupName }, ctx) =>
    changeGroup(ctx, AutoScalingGroupName, (draft) => {
      const refresh = requireActive(draft.group);
      endRefresh(draft, refresh, 'Cancelled', 'Cancelled due to a user request.');
      return { InstanceRefreshId: refresh.id };
    }),
});

const rollbackInstanceRefresh = defineScalingAction('RollbackInstanceRefresh', {
  commands: ['deployVirtualMachine', 'destroyVirtualMachine'],
  accepts: ['AutoScalingGroupName'],
  run: ({ AutoScalingGroupName }, ctx) =>
    changeGroup(ctx, AutoScalingGroupName, (draft) => {
      const refresh = requireActive(draft.group);
      if (!refresh.source)
        throw new Ec2Error(
          'IrreversibleInstanceRefresh',
          'Only a refresh with a DesiredConfiguration can be rolled back.',
        );
      if (!refresh.rollback) rollBackRefresh(draft, refresh, 'A user asked for it.');
      return { InstanceRefreshId: refresh.id };
    }),
});

const describeInstanceRefreshes = defineScalingAction('DescribeInstanceRefreshes', {
  commands: SCALING_READ,
  limits: "A group's latest 20.",
  accepts: [...SCALING_PAGING, 'AutoScalingGroupName', 'InstanceRefreshIds'],
  async run(input, ctx) {
    const group = await findScalingGroup(ctx, input.AutoScalingGroupName);
    const wanted = group.refreshes.filter(({ id }) => namesOrAll(input.InstanceRefreshIds)?.includes(id) ?? true);
    const { items, NextToken } = scalingPage(ctx, input, wanted, ({ startedAt, id }) => newestFirstKey(startedAt, id));
    return { InstanceRefreshes: items.map((refresh) => toRefreshView(group, refresh)), NextToken };
  },
});

export const instanceRefreshActions = [
  startInstanceRefresh,
  cancelInstanceRefresh,
  rollbackInstanceRefresh,
  describeInstanceRefreshes,
];
