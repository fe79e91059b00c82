import type { FailedScheduledUpdateGroupActionRequest, ScheduledUpdateGroupAction } from '@aws-sdk/client-auto-scaling';
import { Ec2Error } from '../../../mappings/errors/ec2-error.ts';
import { checkRange } from '../../../mappings/scaling/errors.ts';
import { scalingArn, type ArnScope } from '../../../mappings/scaling/names.ts';
import type { ScalingGroup, ScheduledAction } from '../../domain/scaling/index.ts';
import { arnScopeOf, changeGroup, defineScalingAction, groupsNamed, SCALING_READ, SCALING_WRITE } from './action.ts';
import { namesOrAll, SCALING_PAGING, scalingPage } from './pages.ts';
import { deleteSchedule, putSchedule } from './schedule-changes.ts';

const MAX_BATCH = 50;

/** A batch goes on past a refusal, and reports it. */
function failureOf(name: string | undefined, change: () => void): FailedScheduledUpdateGroupActionRequest[] {
  try {
    change();
    return [];
  } catch (error) {
    if (!(error instanceof Ec2Error)) throw error;
    const ErrorCode = error.code === 'InvalidParameterValue' ? 'ValidationError' : error.code;
    return [{ ScheduledActionName: name, ErrorCode, ErrorMessage: error.message }];
  }
}

const toScheduleView = (
  scope: ArnScope,
  group: ScalingGroup,
  schedule: ScheduledAction,
): ScheduledUpdateGroupAction => ({
  AutoScalingGroupName: group.id,
  ScheduledActionName: schedule.name,
  ScheduledActionARN: scalingArn(
    scope,
    'scheduledUpdateGroupAction',
    schedule.uuid,
    `autoScalingGroupName/${group.id}`,
    `scheduledActionName/${schedule.name}`,
  ),
  Time: schedule.nextAt,
  StartTime: schedule.startAt ?? schedule.nextAt,
  EndTime: schedule.endAt,
  Recurrence: schedule.recurrence,
  TimeZone: schedule.timeZone,
  MinSize: schedule.sizes.min,
  MaxSize: schedule.sizes.max,
  DesiredCapacity: schedule.sizes.desired,
});

const putScheduledAction = defineScalingAction('PutScheduledUpdateGroupAction', {
  commands: SCALING_WRITE,
  accepts: [
    'AutoScalingGroupName',
    'ScheduledActionName',
    'Time',
    'StartTime',
    'EndTime',
    'Recurrence',
    'TimeZone',
    'MinSize',
    'MaxSize',
    'DesiredCapacity',
  ],
  run: ({ AutoScalingGroupName, Time, ...request }, ctx) =>
    changeGroup(ctx, AutoScalingGroupName, (draft) => {
      putSchedule(draft, { StartTime: Time, ...request });
      return {};
    }),
});

const batchPutScheduledActions = defineScalingAction('BatchPutScheduledUpdateGroupAction', {
  commands: SCALING_WRITE,
  accepts: ['AutoScalingGroupName', 'ScheduledUpdateGroupActions'],
  run: ({ AutoScalingGroupName, ScheduledUpdateGroupActions: requests }, ctx) =>
    changeGroup(ctx, AutoScalingGroupName, (draft) => {
      checkRange('ScheduledUpdateGroupActions', requests.length, 0, MAX_BATCH);
      const failures = requests.flatMap((request) =>
        failureOf(request.ScheduledActionName, () => {
          putSchedule(draft, request);
        }),
      );
      return { FailedScheduledUpdateGroupActions: failures };
    }),
});

const deleteScheduledAction = defineScalingAction('DeleteScheduledAction', {
  commands: SCALING_WRITE,
  accepts: ['AutoScalingGroupName', 'ScheduledActionName'],
  run: ({ AutoScalingGroupName, ScheduledActionName }, ctx) =>
    changeGroup(ctx, AutoScalingGroupName, (draft) => {
      deleteSchedule(draft, ScheduledActionName);
      return {};
    }),
});

const batchDeleteScheduledActions = defineScalingAction('BatchDeleteScheduledAction', {
  commands: SCALING_WRITE,
  accepts: ['AutoScalingGroupName', 'ScheduledActionNames'],
  run: ({ AutoScalingGroupName, ScheduledActionNames: names }, ctx) =>
    changeGroup(ctx, AutoScalingGroupName, (draft) => ({
      FailedScheduledActions: names.flatMap((name) =>
        failureOf(name, () => {
          deleteSchedule(draft, name);
        }),
      ),
    })),
});

const describeScheduledActions = defineScalingAction('DescribeScheduledActions', {
  commands: SCALING_READ,
  accepts: [
    ...SCALING_PAGING,
    'AutoScalingGroupName',
    'ScheduledActionNames',
    'StartTime',
    'EndTime',
    'IncludeManagedResources',
  ],
  async run(input, ctx) {
    const { StartTime, EndTime } = input;
    const isWanted = ({ name, nextAt }: ScheduledAction): boolean =>
      namesOrAll(input.ScheduledActionNames)?.includes(name) ??
      (nextAt >= (StartTime ?? nextAt) && nextAt <= (EndTime ?? nextAt));
    const views = (await groupsNamed(ctx, input.AutoScalingGroupName)).flatMap((group) =>
      group.schedules.filter(isWanted).map((schedule) => toScheduleView(arnScopeOf(ctx), group, schedule)),
    );
    const { items, NextToken } = scalingPage(ctx, input, views, (view) =>
      [view.AutoScalingGroupName, view.ScheduledActionName].join(':'),
    );
    return { ScheduledUpdateGroupActions: items, NextToken };
  },
});

export const scheduledActionActions = [
  putScheduledAction,
  batchPutScheduledActions,
  deleteScheduledAction,
  batchDeleteScheduledActions,
  describeScheduledActions,
];
