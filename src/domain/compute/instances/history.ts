import { idFromUuid } from '../../../../mappings/ids.ts';
import { parseDate } from '../../../../mappings/text.ts';
import { hasHappened, isOvertaken, isWholeHistory, type PowerEventType } from '../../../../mappings/vm-history.ts';
import type { CloudEvent, VirtualMachine } from '../../../cloudstack/commands/compute.ts';
import { isRefusal } from '../../../cloudstack/error.ts';
import type { Context } from '../../../engine/context.ts';
import { isLockedOut } from '../../../engine/errors.ts';
import type { Run } from '../../../engine/work.ts';
import { listVolumesOf } from '../../storage/index.ts';
import { instanceRecords } from './records.ts';

// A resumed workflow may come from a restored backup. These tell it what CloudStack has seen in the meantime.

const EVENTS_READ = 100;

/** A VM's latest events, oldest first. A role that may not list events sees none. */
export async function readEvents({ cloud }: Context, uuid: string, count = EVENTS_READ): Promise<CloudEvent[]> {
  try {
    return await cloud.listFirst('listEvents', count, { resourceid: uuid, resourcetype: 'VirtualMachine' });
  } catch (error) {
    if (isRefusal(error) && !isLockedOut(error)) return [];
    throw error;
  }
}

/** A failed first start can leave a root disk that is made, so then it takes the events to tell. */
export async function mayHaveRun(ctx: Context, vm: VirtualMachine): Promise<boolean> {
  if (vm.state !== 'Stopped') return vm.state !== 'Error';
  const [events, disks] = await Promise.all([readEvents(ctx, vm.id), listVolumesOf(ctx, vm.id)]);
  if (hasHappened(events, 'VM.START')) return true;
  return !isWholeHistory(events) && disks.some(({ type, state }) => type === 'ROOT' && state !== 'Allocated');
}

/** For a run that never had its turn, only the clock tells which events came after the changes queued ahead of it. */
async function sinceAsked(ctx: Context, run: Run<{ uuid: string }>, events: CloudEvent[]): Promise<CloudEvent[]> {
  const record = await ctx.records.get(instanceRecords, idFromUuid('i', run.state.uuid));
  const ends = [record?.startedAt, record?.halt?.at, record?.refusal?.at].map((at) => at?.getTime() ?? 0);
  return events.filter(({ created }) => parseDate(created).getTime() > Math.max(run.begunAt, ...ends));
}

/** Whether a stop, start or reboot is still to be made. Its first try notes the VM's latest event, for a later try. */
export async function isStillWanted(
  run: Run<{ uuid: string; lastEventId?: string }>,
  ctx: Context,
  type: PowerEventType,
): Promise<boolean> {
  const { uuid, lastEventId } = run.state;
  if (!run.isResumed) {
    await run.save({ lastEventId: (await readEvents(ctx, uuid, 1)).at(-1)?.id });
    return true;
  }
  const events = await readEvents(ctx, uuid);
  const later =
    lastEventId === undefined
      ? await sinceAsked(ctx, run, events)
      : events.slice(events.findIndex(({ id }) => id === lastEventId) + 1);
  return !isOvertaken(later, type);
}
