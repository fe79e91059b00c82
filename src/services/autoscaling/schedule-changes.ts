import { randomUUID } from 'node:crypto';
import type { ScheduledUpdateGroupActionRequest } from '@aws-sdk/client-auto-scaling';
import { Ec2Error } from '../../../mappings/errors/ec2-error.ts';
import { checkScalingName, overScalingLimit, validationError } from '../../../mappings/scaling/errors.ts';
import { nextOccurrence, type GroupDraft, type ScheduledAction } from '../../domain/scaling/index.ts';
import { sizesAskedFor } from './group-settings.ts';

const MAX_SCHEDULES = 125;

function firstRunOf(schedule: Omit<ScheduledAction, 'nextAt'>, earlier: ScheduledAction | undefined, now: Date): Date {
  const { startAt, endAt, recurrence } = schedule;
  let next: Date | undefined;
  try {
    next = nextOccurrence(schedule, now);
  } catch {
    throw validationError(
      'Recurrence must be a cron expression of five fields, and TimeZone a name such as Europe/Paris.',
    );
  }
  if (startAt && endAt && endAt <= startAt) throw validationError('EndTime must be after StartTime.');
  if (startAt && startAt > now) return startAt;
  // Tools send a recurring action's first start again with every update.
  if (startAt && (!recurrence || startAt.getTime() !== earlier?.startAt?.getTime()))
    throw validationError('Given start time is in the past');
  if (!next)
    throw validationError('The action would never run. Give a StartTime, or a Recurrence that occurs before EndTime.');
  return next;
}

export function putSchedule({ group, now }: GroupDraft, request: ScheduledUpdateGroupActionRequest): void {
  const { ScheduledActionName: name = '', StartTime: startAt, EndTime: endAt } = request;
  const sizes = sizesAskedFor(request);
  const given = [sizes.min, sizes.desired, sizes.max].filter((size) => size !== undefined);
  checkScalingName('ScheduledActionName', name);
  if (given.length === 0) throw validationError('Give at least one of MinSize, MaxSize and DesiredCapacity.');
  if (given.some((size, index) => size < (given[index - 1] ?? 0))) {
    throw validationError('MinSize, DesiredCapacity and MaxSize must be in that order, and not negative.');
  }
  const earlier = group.schedules.find((each) => each.name === name);
  const others = group.schedules.filter((each) => each !== earlier);
  if (others.length >= MAX_SCHEDULES) throw overScalingLimit(MAX_SCHEDULES, 'scheduled actions in a group');
  if (startAt && others.some((each) => each.startAt?.getTime() === startAt.getTime())) {
    throw new Ec2Error('AlreadyExists', 'A scheduled action with this start time already exists.');
  }
  const [recurrence, timeZone] = [request.Recurrence || undefined, request.TimeZone || undefined];
  const schedule = { name, uuid: earlier?.uuid ?? randomUUID(), sizes, startAt, endAt, recurrence, timeZone };
  group.schedules = [...others, { ...schedule, nextAt: firstRunOf(schedule, earlier, now) }];
}

export function deleteSchedule({ group }: GroupDraft, name: string): void {
  if (!group.schedules.some((each) => each.name === name)) throw validationError(`Scheduled action ${name} not found`);
  group.schedules = group.schedules.filter((each) => each.name !== name);
}
