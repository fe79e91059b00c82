import type { Call, Commands } from '../api/call.ts';
import { invalid } from '../api/errors.ts';
import { startJob, type Work } from '../api/jobs.ts';
import { inScope, listBody, matching, pageOf } from '../api/listing.ts';
import { ownerFields } from '../api/views.ts';
import type { CloudEvent } from '../model/history.ts';
import type { Vm } from '../model/machines.ts';
import type { Fields } from '../model/rows.ts';
import type { Cloud } from '../state/cloud.ts';
import { newRow } from '../state/table.ts';

/** By command: the event's type, its words when scheduled, and its words afterwards. The row's id follows both. */
const EVENTS: Record<string, [type: string, scheduled: string, action: string]> = {
  deployVirtualMachine: ['VM.CREATE', 'starting Vm. Vm Id', 'deploying Vm. Instance Id'],
  startVirtualMachine: ['VM.START', 'Starting User Instance', 'starting Vm. Vm Id'],
  stopVirtualMachine: ['VM.STOP', 'Stopping User Instance', 'stopping Vm. Vm Id'],
  rebootVirtualMachine: ['VM.REBOOT', 'Rebooting User Instance', 'rebooting Vm. Vm Id'],
  destroyVirtualMachine: ['VM.DESTROY', 'destroying Instance', 'destroying Vm. Vm Id'],
  attachVolume: ['VOLUME.ATTACH', 'Attaching volume', 'attaching volume. Volume Id'],
  detachVolume: ['VOLUME.DETACH', 'detaching volume', 'detaching volume. detaching volume'],
  deleteSnapshot: ['SNAPSHOT.DELETE', 'Deleting Snapshot', 'deleting snapshot. Snapshot Id'],
};

type RecordedWork = Omit<Work, 'subject' | 'onEnd'>;

/**
 * Runs a job on a row and records its events. The Scheduled one belongs to the row's owner and the others to the
 * caller, so an owner sees only the first of an admin's.
 */
export function recordedJob(call: Call, subject: CloudEvent['subject'], work: RecordedWork): Fields {
  const words = EVENTS[call.command];
  if (!words) return startJob(call, { ...work, subject });
  const [type, scheduled, action] = words;
  const { row } = subject;
  const record = (event: Pick<CloudEvent, 'owner' | 'state' | 'description'> & Partial<CloudEvent>): CloudEvent =>
    call.cloud.events.add({ type, subject, level: 'INFO', userName: call.user.name, ...newRow(), ...event });
  const parent = record({ owner: row.owner, state: 'Scheduled', description: `${scheduled}: ${row.id}` });
  const owner = row.owner.project ? row.owner : call.account;
  const text = `${action}: ${row.id}`;
  return startJob(call, {
    ...work,
    subject,
    begin() {
      record({ owner, parent, state: 'Started', description: text.charAt(0).toUpperCase() + text.slice(1) });
      work.begin?.();
    },
    onEnd(succeeded) {
      const description = `${succeeded ? 'Successfully completed' : 'Error while'} ${text}`;
      record({ owner, parent, state: 'Completed', level: succeeded ? 'INFO' : 'ERROR', description });
    },
  });
}

export const vmJob = (call: Call, row: Vm, work: RecordedWork): Fields =>
  recordedJob(call, { kind: 'VirtualMachine', row }, work);

/** The event belongs to the system account, so the VM's owner does not see it. */
export function recordOutOfBandStop(cloud: Cloud, vm: Vm): void {
  cloud.events.add({
    ...newRow(),
    owner: cloud.system,
    userName: 'system',
    subject: { kind: 'VirtualMachine', row: vm },
    type: 'VM.STOP',
    state: 'Completed',
    level: 'INFO',
    description: 'Out of band VM power off',
  });
}

const eventView = (event: CloudEvent): Fields => ({
  id: event.id,
  username: event.userName,
  type: event.type,
  level: event.level,
  state: event.state,
  description: event.description,
  created: event.created,
  resourceid: event.subject.row.id,
  resourcetype: event.subject.kind,
  resourcename: event.subject.row.name,
  parentid: event.parent?.id,
  ...ownerFields(event.owner),
});

export const eventCommands: Commands = {
  /** Only the commands in EVENTS leave events here. Pages are cut newest first, yet each reads oldest first. */
  listEvents(call) {
    const from = call.date('startdate') ?? 0;
    const to = call.date('enddate') ?? Infinity;
    if (call.has('resourceid') && !call.has('resourcetype')) {
      throw invalid('resourceid parameter must be used with resourcetype parameter');
    }
    const events = matching(call, inScope(call, call.cloud.events), {
      resourceid: (event) => event.subject.row,
      resourcetype: (event) => event.subject.kind,
      type: (event) => event.type,
      level: (event) => event.level,
      state: (event) => event.state,
      keyword: (event) => [event.type, event.description, event.level],
    }).filter(({ created }) => Date.parse(created) >= from && Date.parse(created) <= to);
    return listBody('event', events.length, pageOf(call, events.reverse()).reverse().map(eventView));
  },
};
