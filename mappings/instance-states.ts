import type { InstanceState, InstanceStateName, InstanceStatus, StateReason } from '@aws-sdk/client-ec2';
import type { VirtualMachine } from '../src/cloudstack/commands/compute.ts';
import type { Failure } from './errors/ec2-error.ts';
import type { Filters } from './filters.ts';

const CODES = { pending: 0, running: 16, 'shutting-down': 32, terminated: 48, stopping: 64, stopped: 80 };

export const toState = (Name: InstanceStateName): InstanceState => ({ Code: CODES[Name], Name });

/** The other states, such as Migrating, BackingUp and Unknown, are those of a VM that was last seen running. */
const VM_STATES: Record<string, InstanceStateName | undefined> = {
  Starting: 'pending',
  Stopping: 'stopping',
  Stopped: 'stopped',
  Shutdown: 'stopped',
  Restoring: 'stopped',
  RestoreError: 'stopped',
  Error: 'terminated',
};

export const stateOfVm = ({ state }: VirtualMachine): InstanceStateName => VM_STATES[state] ?? 'running';

/** CloudStack's states for these of EC2's, unless `running` is among them: that stands for all the rest. */
export const vmStatesOf = (names: readonly string[]): string[] | undefined =>
  names.includes('running')
    ? undefined
    : Object.keys(VM_STATES).filter((state) => names.includes(VM_STATES[state] ?? ''));

export const stateNamesOf = (codes: readonly string[]): string[] =>
  Object.entries(CODES).flatMap(([name, code]) => (codes.some((each) => Number(each) === code) ? name : []));

/** Only some callers see such VMs, so all callers are served as if none did. */
export const isDestroyed = ({ state }: VirtualMachine): boolean => state === 'Destroyed' || state === 'Expunging';

/** The workflows on an instance that show in its state, by their stored names. */
export const TRANSITIONS = {
  launch: 'launch-instance',
  start: 'start-instance',
  stop: 'stop-instance',
  terminate: 'terminate-instance',
};

interface Transition {
  kind: string;
  phase: string;
  failure?: Failure | undefined;
}

export const isAcknowledged = ({ phase, failure }: Transition): boolean =>
  phase === 'accepted' || failure !== undefined;

function shownDuring({ kind, failure }: Transition): InstanceStateName {
  if (kind === TRANSITIONS.terminate || (kind === TRANSITIONS.launch && failure)) return 'shutting-down';
  return kind === TRANSITIONS.stop ? 'stopping' : 'pending';
}

/** Starting is a launch's last step in CloudStack, so the row can show its end before the next poll of its job does. */
export const hasComeUp = (vm: VirtualMachine, [first, second]: readonly Transition[]): boolean =>
  first?.kind === TRANSITIONS.launch && !first.failure && !second && vm.state === 'Running' && vm.jobid === undefined;

/** The last change that was asked for decides, except that nothing comes after termination. */
export function stateUnder(vm: VirtualMachine, transitions: readonly Transition[]): InstanceStateName {
  const shown = transitions.map(shownDuring);
  return shown.includes('shutting-down') ? 'shutting-down' : (shown.at(-1) ?? stateOfVm(vm));
}

/** Why an instance last stopped or ended. */
export interface Halt {
  at: Date;
  /** Absent if its owner asked for it. */
  failure?: Failure | undefined;
}

const REASON_CODES: Record<string, string | undefined> = {
  InsufficientInstanceCapacity: 'Server.InsufficientInstanceCapacity',
  InsufficientVolumeCapacity: 'Server.InsufficientInstanceCapacity',
  InsufficientAddressCapacity: 'Server.InsufficientInstanceCapacity',
  VolumeLimitExceeded: 'Client.VolumeLimitExceeded',
  'InvalidSnapshot.NotFound': 'Client.InvalidSnapshot.NotFound',
};

export function reasonsFor({ at, failure }: Halt): { StateReason: StateReason; StateTransitionReason: string } {
  const Code = failure ? (REASON_CODES[failure.code] ?? 'Server.InternalError') : 'Client.UserInitiatedShutdown';
  const when = at.toISOString().slice(0, 19).replace('T', ' ');
  return {
    StateReason: { Code, Message: `${Code}: ${failure?.message ?? 'User initiated shutdown'}` },
    StateTransitionReason: failure ? Code : `User initiated (${when} GMT)`,
  };
}

/** CloudStack does not probe guests. Both checks report whether the hypervisor says that the VM runs. */
export function statusChecks(state?: InstanceState, vm?: VirtualMachine): InstanceStatus {
  const summary = (): InstanceStatus['SystemStatus'] => {
    if (state?.Name !== 'running') return { Status: 'not-applicable' };
    const unknown = vm?.state === 'Unknown' ? 'insufficient-data' : undefined;
    return { Status: unknown ?? 'ok', Details: [{ Name: 'reachability', Status: unknown ?? 'passed' }] };
  };
  return { InstanceState: state, InstanceStatus: summary(), SystemStatus: summary() };
}

export const statusFilters: Filters<InstanceStatus> = {
  'attached-ebs-status.status': 'AttachedEbsStatus.Status',
  'availability-zone': 'AvailabilityZone',
  'availability-zone-id': 'AvailabilityZoneId',
  'event.code': 'Events.Code',
  'event.description': 'Events.Description',
  'event.instance-event-id': 'Events.InstanceEventId',
  'event.not-after': 'Events.NotAfter',
  'event.not-before': 'Events.NotBefore',
  'event.not-before-deadline': 'Events.NotBeforeDeadline',
  'instance-state-code': 'InstanceState.Code',
  'instance-state-name': 'InstanceState.Name',
  'instance-status.reachability': 'InstanceStatus.Details.Status',
  'instance-status.status': 'InstanceStatus.Status',
  'system-status.reachability': 'SystemStatus.Details.Status',
  'system-status.status': 'SystemStatus.Status',
};
