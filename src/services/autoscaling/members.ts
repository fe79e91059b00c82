import { missingParameter, required } from '../../../mappings/errors/ec2-error.ts';
import { checkAmong, validationError } from '../../../mappings/scaling/errors.ts';
import {
  capacityOf,
  groupMembers,
  isStaying,
  scalingActivities,
  type GroupDraft,
  type GroupMember,
} from '../../domain/scaling/index.ts';
import type { Context } from '../../engine/context.ts';
import { arnScopeOf, changeGroup, defineScalingAction, SCALING_READ, SCALING_WRITE } from './action.ts';
import { namesOrAll, SCALING_PAGING, scalingPage } from './pages.ts';
import { toActivityView, toMemberView } from './views.ts';

export function membersNamed({ group, members }: GroupDraft, ids: readonly string[]): GroupMember[] {
  if (ids.length === 0) throw missingParameter('InstanceIds');
  return [...new Set(ids)].map((id) => {
    const member = members.find((each) => each.id === id && each.state !== 'Detaching');
    // Terraform looks for these words.
    if (!member) throw validationError(`The instance ${id} is not part of Auto Scaling group ${group.id}.`);
    return member;
  });
}

async function groupNameOf(ctx: Context, instanceId: string): Promise<string> {
  const member = await ctx.records.get(groupMembers, instanceId);
  if (!member)
    throw validationError(`Instance Id not found - No managed instance found for instance ID: ${instanceId}`);
  return member.group;
}

export function decrementFor(draft: GroupDraft, leaving: readonly GroupMember[]): void {
  const { desired, min } = draft.group;
  const left = desired - capacityOf(leaving);
  if (left < min) {
    throw validationError(
      `A desired capacity of ${left} would violate the group's min size of ${min}. Lower that, or do not decrement.`,
    );
  }
  draft.resize({ desired: left }, 'a user request to take instances out');
}

const terminateInstance = defineScalingAction('TerminateInstanceInAutoScalingGroup', {
  commands: ['destroyVirtualMachine'],
  accepts: ['InstanceId', 'InstanceIds', 'AutoScalingGroupName', 'ShouldDecrementDesiredCapacity'],
  async run({ InstanceId, InstanceIds = [], AutoScalingGroupName, ShouldDecrementDesiredCapacity }, ctx) {
    if (InstanceId && InstanceIds.length > 0) throw validationError('Give InstanceId or InstanceIds, not both.');
    const name =
      AutoScalingGroupName || (await groupNameOf(ctx, required(InstanceId, 'InstanceId or AutoScalingGroupName')));
    const zones = await ctx.zones();
    return changeGroup(ctx, name, async (draft, { records }) => {
      const members = membersNamed(draft, InstanceId ? [InstanceId] : InstanceIds);
      // One that is terminating already is not counted again, so a retry is harmless.
      const [fresh, earlier] = [members.filter(isStaying), members.filter((member) => !isStaying(member))];
      if (ShouldDecrementDesiredCapacity && fresh.length > 0) decrementFor(draft, fresh);
      const activities = [
        ...(await records.list(scalingActivities, { ids: earlier.flatMap(({ activityId }) => activityId ?? []) })),
        ...fresh.map((member) =>
          draft.terminate(
            member,
            draft.at(`instance ${member.id} was taken out of service in response to a user request`),
          ),
        ),
      ].map((activity) => toActivityView(activity, zones, arnScopeOf(ctx)));
      return InstanceId ? { Activity: activities[0] } : { Activities: activities };
    });
  },
});

const setInstanceProtection = defineScalingAction('SetInstanceProtection', {
  commands: SCALING_WRITE,
  accepts: ['AutoScalingGroupName', 'InstanceIds', 'ProtectedFromScaleIn'],
  run: ({ AutoScalingGroupName, InstanceIds, ProtectedFromScaleIn }, ctx) =>
    changeGroup(ctx, AutoScalingGroupName, (draft) => {
      for (const member of membersNamed(draft, InstanceIds)) {
        if (ProtectedFromScaleIn && !isStaying(member))
          throw validationError(`The instance ${member.id} is not in InService.`);
        member.isProtected = ProtectedFromScaleIn;
      }
      return {};
    }),
});

const setInstanceHealth = defineScalingAction('SetInstanceHealth', {
  commands: SCALING_WRITE,
  accepts: ['InstanceId', 'HealthStatus', 'ShouldRespectGracePeriod'],
  async run({ InstanceId, HealthStatus, ShouldRespectGracePeriod = true }, ctx) {
    checkAmong('HealthStatus', [HealthStatus], ['Healthy', 'Unhealthy']);
    return changeGroup(ctx, await groupNameOf(ctx, InstanceId), (draft) => {
      const graceMs = ShouldRespectGracePeriod ? draft.group.graceSeconds * 1000 : 0;
      for (const member of membersNamed(draft, [InstanceId])) {
        if (HealthStatus === 'Healthy' && !isStaying(member))
          throw validationError(`The instance ${member.id} is terminating already.`);
        member.unhealthyFrom = HealthStatus === 'Healthy' ? undefined : new Date(member.stateSince.getTime() + graceMs);
      }
      return {};
    });
  },
});

const describeAutoScalingInstances = defineScalingAction('DescribeAutoScalingInstances', {
  commands: SCALING_READ,
  accepts: [...SCALING_PAGING, 'InstanceIds', 'IncludeManagedResources'],
  async run(input, ctx) {
    const ids = await ctx.records.ids(groupMembers, { ids: namesOrAll(input.InstanceIds) });
    const { items, NextToken } = scalingPage(ctx, input, ids, (id) => id);
    const [members, zones] = await Promise.all([ctx.records.list(groupMembers, { ids: items }), ctx.zones()]);
    const AutoScalingInstances = members.map((member) => {
      const view = toMemberView(member, zones);
      // AWS writes the health in capitals here, and only here.
      return { ...view, AutoScalingGroupName: member.group, HealthStatus: view.HealthStatus?.toUpperCase() };
    });
    return { AutoScalingInstances, NextToken };
  },
});

export const scalingMemberActions = [
  terminateInstance,
  setInstanceProtection,
  setInstanceHealth,
  describeAutoScalingInstances,
];
