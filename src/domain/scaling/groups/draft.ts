import { randomUUID } from 'node:crypto';
import { checkRange, validationError } from '../../../../mappings/scaling/errors.ts';
import { newestFirstKey, type ScalingActivity } from './activity.ts';
import type { GroupPlace, GroupSizes, ScalingGroup } from './group.ts';
import { isStaying, type GroupMember } from './member.ts';

type Ending = Pick<ScalingActivity, 'status' | 'message'>;

const MAX_SIZE = 10_000;

/** A group and its members while one transaction changes them. It does no I/O: `editGroup` stores the outcome. */
export class GroupDraft {
  readonly group: ScalingGroup;
  members: GroupMember[];
  readonly now: Date;
  readonly begun: ScalingActivity[] = [];
  readonly ended = new Map<string, Ending>();
  /** The members whose instances are to be terminated. */
  readonly doomed: GroupMember[] = [];

  constructor(group: ScalingGroup, members: GroupMember[], now = new Date()) {
    this.group = group;
    this.members = members;
    this.now = now;
  }

  get staying(): GroupMember[] {
    return this.members.filter(isStaying);
  }

  /** A sentence of an activity's cause. */
  at(event: string): string {
    return `At ${this.now.toISOString().slice(0, 19)}Z ${event}.`;
  }

  begin(description: string, cause: string, place?: GroupPlace): ScalingActivity {
    const activity: ScalingActivity = {
      id: newestFirstKey(this.now, randomUUID()),
      group: this.group.id,
      groupUuid: this.group.uuid,
      description,
      cause,
      status: 'InProgress',
      startedAt: this.now,
      place: place && { zone: place.zone, subnetId: place.subnetId },
    };
    this.begun.push(activity);
    return activity;
  }

  end(activityId: string | undefined, status: Ending['status'], message?: string): void {
    if (activityId !== undefined) this.ended.set(activityId, { status, message });
  }

  /** Ends the activity of the state that the member leaves. */
  enterService(member: GroupMember, status: Ending['status'], message?: string): void {
    this.end(member.activityId, status, message);
    Object.assign(member, { state: 'InService', stateSince: this.now, activityId: undefined });
  }

  /** Has a member begin to leave. It touches no instance. */
  startLeaving(member: GroupMember, state: 'Terminating' | 'Detaching', cause: string): ScalingActivity {
    this.end(member.activityId, 'Cancelled', 'The instance left the group before it was in service.');
    const activity = this.begin(`${state} EC2 instance: ${member.id}`, cause, member);
    Object.assign(member, { state, stateSince: this.now, activityId: activity.id });
    return activity;
  }

  terminate(member: GroupMember, cause: string): ScalingActivity {
    this.doomed.push(member);
    return this.startLeaving(member, 'Terminating', cause);
  }

  remove(member: GroupMember): void {
    this.end(member.activityId, 'Successful');
    this.members = this.members.filter((other) => other !== member);
  }

  /** A desired capacity that is not given follows the limits. `by` is the subject of a sentence. */
  resize(sizes: GroupSizes, by: string): void {
    const { group } = this;
    const { min = group.min, max = group.max, desired = Math.min(Math.max(group.desired, min), max) } = sizes;
    checkRange('MinSize', min, 0);
    checkRange('MaxSize', max, 0, MAX_SIZE);
    if (min > max) throw validationError(`Max bound, ${max}, must be greater than or equal to min bound, ${min}`);
    if (desired < min || desired > max) {
      throw validationError(
        `Desired capacity:${desired} must be between the specified min size:${min} and max size:${max}`,
      );
    }
    if (desired !== group.desired) {
      const cause = this.at(`${by} changed the desired capacity from ${group.desired} to ${desired}`);
      group.resize = { at: this.now, cause };
    }
    Object.assign(group, { min, max, desired });
    group.counter.isDue = true;
  }
}
