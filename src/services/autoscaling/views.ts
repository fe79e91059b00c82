import type { Activity, AutoScalingGroup, Instance, TagDescription } from '@aws-sdk/client-auto-scaling';
import { defaultScalingRole, scalingGroupArn, type ArnScope } from '../../../mappings/scaling/names.ts';
import type { Zones } from '../../../mappings/zones.ts';
import {
  isHealthy,
  shownActivityId,
  type GroupMember,
  type ScalingActivity,
  type ScalingGroup,
} from '../../domain/scaling/index.ts';

export const GROUP_TAG_TYPE = 'auto-scaling-group';

export function toMemberView(member: GroupMember, zones: Zones): Instance {
  const { origin } = member;
  const { name, zoneId } = zones.label(member.zone);
  return {
    InstanceId: member.id,
    InstanceType: origin.type,
    AvailabilityZone: name,
    AvailabilityZoneId: zoneId,
    LifecycleState: member.state,
    HealthStatus: isHealthy(member) ? 'Healthy' : 'Unhealthy',
    LaunchConfigurationName: origin.configuration,
    LaunchTemplate: origin.template,
    ImageId: origin.imageId,
    ProtectedFromScaleIn: member.isProtected,
    WeightedCapacity: origin.weight?.toString(),
  };
}

export const toGroupTags = ({ id, tags }: ScalingGroup): TagDescription[] =>
  tags.map(({ key, value, propagates }) => ({
    ResourceId: id,
    ResourceType: GROUP_TAG_TYPE,
    Key: key,
    Value: value,
    PropagateAtLaunch: propagates,
  }));

export function toGroupView(
  group: ScalingGroup,
  members: readonly GroupMember[],
  zones: Zones,
  scope: ArnScope,
): AutoScalingGroup {
  const { recorded, places } = group;
  const labels = [...new Set(places.map(({ zone }) => zone))].map((zone) => zones.label(zone));
  return {
    ...group.source,
    AutoScalingGroupName: group.id,
    AutoScalingGroupARN: scalingGroupArn(scope, group.uuid, group.id),
    CreatedTime: group.createdAt,
    Status: group.deletion && 'Delete in progress',
    MinSize: group.min,
    MaxSize: group.max,
    DesiredCapacity: group.desired,
    DesiredCapacityType: recorded.capacityType,
    AvailabilityZones: labels.map(({ name }) => name),
    AvailabilityZoneIds: labels.map(({ zoneId }) => zoneId),
    VPCZoneIdentifier: places.flatMap(({ subnetId }) => subnetId ?? []).join(),
    PlacementGroup: group.placementGroup,
    Instances: members.map((member) => toMemberView(member, zones)),
    DefaultCooldown: group.cooldownSeconds,
    DefaultInstanceWarmup: group.warmupSeconds,
    HealthCheckType: recorded.healthCheckType,
    AvailabilityZoneDistribution: { CapacityDistributionStrategy: 'balanced-best-effort' },
    HealthCheckGracePeriod: group.graceSeconds,
    MaxInstanceLifetime: group.lifetimeSeconds,
    InstanceMaintenancePolicy: group.maintenance,
    TerminationPolicies: group.terminationPolicies,
    NewInstancesProtectedFromScaleIn: group.protectsNewMembers,
    DeletionProtection: group.deletionProtection,
    SuspendedProcesses: group.suspended.map(({ process, reason }) => ({
      ProcessName: process,
      SuspensionReason: reason,
    })),
    Tags: toGroupTags(group),
    EnabledMetrics: recorded.metrics.map((Metric) => ({ Metric, Granularity: '1Minute' })),
    ServiceLinkedRoleARN: recorded.roleArn ?? defaultScalingRole(scope),
    CapacityRebalance: recorded.capacityRebalance,
    LoadBalancerNames: [],
    TargetGroupARNs: [],
    TrafficSources: [],
  };
}

export function toActivityView(activity: ScalingActivity, zones: Zones, scope: ArnScope): Activity {
  const { place } = activity;
  const details = { 'Subnet ID': place?.subnetId, 'Availability Zone': place && zones.label(place.zone).name };
  return {
    ActivityId: shownActivityId(activity.id),
    AutoScalingGroupName: activity.group,
    AutoScalingGroupARN: scalingGroupArn(scope, activity.groupUuid, activity.group),
    Description: activity.description,
    Cause: activity.cause,
    StartTime: activity.startedAt,
    EndTime: activity.endedAt,
    StatusCode: activity.status,
    StatusMessage: activity.message,
    Progress: activity.endedAt ? 100 : 0,
    Details: JSON.stringify(details),
  };
}
