import type { InstanceMaintenancePolicy } from '@aws-sdk/client-auto-scaling';
import { scalingDifferences } from '../../../mappings/differences/scaling.ts';
import { required } from '../../../mappings/errors/ec2-error.ts';
import type { Honoured } from '../../../mappings/paths.ts';
import { checkAmong, checkRange, validationError } from '../../../mappings/scaling/errors.ts';
import { TERMINATION_POLICIES, type TerminationPolicy } from '../../../mappings/scaling/names.ts';
import { subnets } from '../../domain/network/index.ts';
import type { GroupPlace, GroupSizes, ScalingGroup } from '../../domain/scaling/index.ts';
import type { Context } from '../../engine/context.ts';
import { findAll } from '../../engine/resource.ts';
import type { Input } from '../../protocol/shapes.ts';
import { validated } from './action.ts';
import { sourceRules } from './source.ts';

// What CreateAutoScalingGroup and UpdateAutoScalingGroup have in common.

type GroupRequest = Input<'UpdateAutoScalingGroup', 'autoscaling'>;

const DAY_SECONDS = 86_400;
/** The value that clears a setting. */
const UNSET = -1;

const SOURCE = sourceRules();

export const GROUP_RULES = {
  accepts: [
    ...SOURCE.accepts,
    'AutoScalingGroupName',
    'LaunchConfigurationName',
    'MinSize',
    'MaxSize',
    'DesiredCapacity',
    'AvailabilityZones',
    'AvailabilityZoneIds',
    'VPCZoneIdentifier',
    'PlacementGroup',
    'DefaultCooldown',
    'DefaultInstanceWarmup',
    'HealthCheckGracePeriod',
    'MaxInstanceLifetime',
    'InstanceMaintenancePolicy',
    'TerminationPolicies',
    'NewInstancesProtectedFromScaleIn',
  ],
  only: {
    ...SOURCE.only,
    HealthCheckType: ['EC2'],
    DesiredCapacityType: ['units'],
    'AvailabilityZoneDistribution.CapacityDistributionStrategy': ['balanced-best-effort'],
    DeletionProtection: ['none', 'prevent-force-deletion', 'prevent-all-deletion'],
  },
  recorded: {
    ...SOURCE.recorded,
    HealthCheckType: scalingDifferences.balancerHealth,
    CapacityRebalance: scalingDifferences.spotOptions,
    ServiceLinkedRoleARN: scalingDifferences.serviceRole,
  },
  refused: SOURCE.refused,
} as const satisfies Honoured<GroupRequest>;

export function checkHealthyRange(least: number | undefined, most: number | undefined): void {
  checkRange('MinHealthyPercentage', least, 0, 100);
  checkRange('MaxHealthyPercentage', most, 100, 200);
  if ((most ?? 100) - (least ?? 100) > 100)
    throw validationError('MaxHealthyPercentage may be at most 100 above MinHealthyPercentage.');
}

function maintenanceOf(policy: InstanceMaintenancePolicy): InstanceMaintenancePolicy | undefined {
  const { MinHealthyPercentage: least, MaxHealthyPercentage: most } = policy;
  if (least === UNSET && most === UNSET) return undefined;
  checkHealthyRange(required(least, 'MinHealthyPercentage'), required(most, 'MaxHealthyPercentage'));
  return policy;
}

/** The places that a request names, if it names any. */
export async function placesAskedFor(ctx: Context, request: GroupRequest): Promise<GroupPlace[] | undefined> {
  const { AvailabilityZones = [], AvailabilityZoneIds = [], VPCZoneIdentifier = '' } = request;
  const zones = await ctx.zones();
  const named = new Set(
    [...AvailabilityZones, ...AvailabilityZoneIds].map((name) => zones.named(name, 'AvailabilityZones').storedName),
  );
  const ids = VPCZoneIdentifier.split(',').flatMap((id) => id.trim() || []);
  if (ids.length === 0) return named.size > 0 ? [...named].map((zone) => ({ zone })) : undefined;

  const found = await validated(findAll(ctx, subnets, ids));
  if (new Set(found.map(({ view }) => view.VpcId)).size > 1)
    throw validationError('The subnets of a group must be in one VPC.');
  const places = found.map(({ id, view }) => ({
    zone: zones.named(view.AvailabilityZone ?? '').storedName,
    subnetId: id,
  }));
  const actual = new Set(places.map(({ zone }) => zone));
  if (named.size > 0 && (named.size !== actual.size || [...named].some((zone) => !actual.has(zone)))) {
    throw validationError('The availability zones of the specified subnets and the Auto Scaling group do not match');
  }
  return places;
}

/** Everything but the sizes, the source and the places. What the request leaves out stays. */
export function applyGroupSettings(group: ScalingGroup, request: GroupRequest): void {
  const { DefaultInstanceWarmup: warmup, MaxInstanceLifetime: lifetime, TerminationPolicies: policies = [] } = request;
  checkRange('DefaultCooldown', request.DefaultCooldown, 0);
  checkRange('HealthCheckGracePeriod', request.HealthCheckGracePeriod, 0);
  checkRange('DefaultInstanceWarmup', warmup, UNSET);
  if (lifetime !== 0) checkRange('MaxInstanceLifetime', lifetime, DAY_SECONDS, 365 * DAY_SECONDS);
  checkAmong('TerminationPolicies', policies, TERMINATION_POLICIES);

  group.cooldownSeconds = request.DefaultCooldown ?? group.cooldownSeconds;
  group.graceSeconds = request.HealthCheckGracePeriod ?? group.graceSeconds;
  group.protectsNewMembers = request.NewInstancesProtectedFromScaleIn ?? group.protectsNewMembers;
  group.deletionProtection = request.DeletionProtection ?? group.deletionProtection;
  if (warmup !== undefined) group.warmupSeconds = warmup === UNSET ? undefined : warmup;
  if (lifetime !== undefined) group.lifetimeSeconds = lifetime || undefined;
  if (policies.length > 0) group.terminationPolicies = policies as TerminationPolicy[];
  if (request.PlacementGroup !== undefined) group.placementGroup = request.PlacementGroup || undefined;
  if (request.InstanceMaintenancePolicy) group.maintenance = maintenanceOf(request.InstanceMaintenancePolicy);

  const { recorded } = group;
  recorded.healthCheckType = request.HealthCheckType || recorded.healthCheckType;
  recorded.capacityRebalance = request.CapacityRebalance ?? recorded.capacityRebalance;
  if (request.DesiredCapacityType !== undefined) recorded.capacityType = request.DesiredCapacityType || undefined;
  if (request.ServiceLinkedRoleARN !== undefined) recorded.roleArn = request.ServiceLinkedRoleARN || undefined;
}

export const sizesAskedFor = (request: Pick<GroupRequest, 'MinSize' | 'MaxSize' | 'DesiredCapacity'>): GroupSizes => ({
  min: request.MinSize,
  max: request.MaxSize,
  desired: request.DesiredCapacity,
});
