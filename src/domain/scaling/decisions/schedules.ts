import { Cron } from 'croner';
import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import type { GroupDraft } from '../groups/draft.ts';
import { isSuspended, type ScheduledAction } from '../groups/group.ts';

type Timing = Pick<ScheduledAction, 'recurrence' | 'timeZone' | 'endAt'>;

/** Without a function to call, a Cron only calculates. */
const cronOf = (recurrence: string, timezone = 'UTC'): Cron => new Cron(recurrence, { timezone, mode: '5-part' });

/** It throws if the expression or the time zone is not valid. */
export function nextOccurrence({ recurrence, timeZone, endAt }: Timing, after: Date): Date | undefined {
  // Croner takes a text with a colon for a single date.
  if (recurrence?.includes(':')) throw new Error('not a cron expression');
  const next = recurrence === undefined ? null : cronOf(recurrence, timeZone).nextRun(after);
  return next && (!endAt || next <= endAt) ? next : undefined;
}

/** After an outage, several occurrences can be overdue. */
function lastOccurrence({ recurrence, timeZone, endAt, nextAt }: ScheduledAction, now: Date): number {
  const until = new Date(Math.min(now.getTime(), endAt?.getTime() ?? Infinity) + 1000);
  const [last] = recurrence === undefined ? [] : cronOf(recurrence, timeZone).previousRuns(1, until);
  return Math.max(last?.getTime() ?? 0, nextAt.getTime());
}

function runSchedule(draft: GroupDraft, { name, sizes }: ScheduledAction): void {
  try {
    draft.resize(sizes, `the scheduled action ${name}`);
  } catch (error) {
    if (!(error instanceof Ec2Error)) throw error;
    const { id } = draft.begin(`Executing scheduled action ${name}`, draft.at(`the scheduled action ${name} was due`));
    draft.end(id, 'Failed', error.message);
  }
}

/** Runs each action that is due once, the latest last. One that falls due while they are suspended is skipped. */
export function runDueSchedules(draft: GroupDraft): void {
  const { group, now } = draft;
  const due = group.schedules.filter(({ nextAt }) => nextAt <= now);
  for (const schedule of due.sort((a, b) => lastOccurrence(a, now) - lastOccurrence(b, now))) {
    if (!isSuspended(group, 'ScheduledActions')) runSchedule(draft, schedule);
    const nextAt = nextOccurrence(schedule, now);
    if (nextAt) schedule.nextAt = nextAt;
    else group.schedules = group.schedules.filter((other) => other !== schedule);
  }
}
