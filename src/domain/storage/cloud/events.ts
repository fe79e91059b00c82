import { parseDate } from '../../../../mappings/text.ts';
import { isRefusal } from '../../../cloudstack/error.ts';
import type { Context } from '../../../engine/context.ts';
import type { Run } from '../../../engine/work.ts';

// A run that is read back from the store may come from a backup. CloudStack's events tell what has happened since.

/** Half of the time for which CloudStack keeps events by default. */
const TRUSTED_FOR_MS = 7 * 24 * 3_600_000;

const happenings = {
  attached: { resourcetype: 'Volume', type: 'VOLUME.ATTACH', level: 'INFO' },
  detached: { resourcetype: 'Volume', type: 'VOLUME.DETACH', level: 'INFO' },
  snapshotDeletionRefused: { resourcetype: 'Snapshot', type: 'SNAPSHOT.DELETE', level: 'ERROR' },
};

/** True unless the events show that it has not happened after that time. */
export async function mayHaveHappened(
  ctx: Context,
  what: keyof typeof happenings,
  uuid: string,
  since: number,
): Promise<boolean> {
  if (Date.now() - since > TRUSTED_FOR_MS) return true;
  // Of an administrator's attachment, the owner sees only that it was scheduled.
  const isCounted = (state: string): boolean => state === 'Completed' || what === 'attached';
  try {
    const events = await ctx.cloud.list('listEvents', { ...happenings[what], resourceid: uuid });
    return events.some(({ state, created }) => isCounted(state) && parseDate(created).getTime() > since);
  } catch (error) {
    if (isRefusal(error)) return true;
    throw error;
  }
}

/** When a run began, if CloudStack may have moved on since. */
export const staleSince = ({ isResumed, begunAt }: Run<object>): number | undefined =>
  isResumed ? begunAt : undefined;
