import type { CloudEvent } from '../src/cloudstack/commands/compute.ts';

// What a VM's events say. Each function takes them oldest first.

export type PowerEventType = 'VM.START' | 'VM.STOP' | 'VM.REBOOT';

const POWER_EVENTS: readonly string[] = ['VM.START', 'VM.STOP', 'VM.REBOOT'] satisfies PowerEventType[];

/** An owner sees only this one event of an administrator's job. */
const isScheduled = ({ state }: CloudEvent): boolean => state === 'Scheduled';

/** Whether a job of this type was asked for, and has not been seen to fail. */
export function hasHappened(events: readonly CloudEvent[], type: PowerEventType): boolean {
  const own = events.filter((event) => event.type === type);
  return own.filter(isScheduled).length > own.filter(({ level }) => level === 'ERROR').length;
}

/** Whether a change that was asked for before these events has been made, or a later one has taken its place. */
export const isOvertaken = (events: readonly CloudEvent[], type: PowerEventType): boolean =>
  hasHappened(events, type) ||
  events.some((event) => isScheduled(event) && event.type !== type && POWER_EVENTS.includes(event.type));

/** Old events are purged, so only a history that begins with the VM's creation shows that something never happened. */
export const isWholeHistory = (events: readonly CloudEvent[]): boolean =>
  events.some(({ type }) => type === 'VM.CREATE');
