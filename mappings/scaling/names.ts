export const SCALING_PROCESSES = [
  'Launch',
  'Terminate',
  'HealthCheck',
  'ReplaceUnhealthy',
  'AZRebalance',
  'AlarmNotification',
  'ScheduledActions',
  'AddToLoadBalancer',
  'RemoveFromLoadBalancerLowPriority',
  'InstanceRefresh',
] as const;

export type ScalingProcess = (typeof SCALING_PROCESSES)[number];

export const TERMINATION_POLICIES = [
  'AllocationStrategy',
  'ClosestToNextInstanceHour',
  'Default',
  'NewestInstance',
  'OldestInstance',
  'OldestLaunchConfiguration',
  'OldestLaunchTemplate',
] as const;

export type TerminationPolicy = (typeof TERMINATION_POLICIES)[number];

/** Whose a thing is, and the region in which it is shown. */
export interface ArnScope {
  region: string;
  accountId: string;
}

export const scalingArn = ({ region, accountId }: ArnScope, ...parts: string[]): string =>
  ['arn:aws:autoscaling', region, accountId, ...parts].join(':');

export const scalingGroupArn = (scope: ArnScope, uuid: string, name: string): string =>
  scalingArn(scope, 'autoScalingGroup', uuid, `autoScalingGroupName/${name}`);

export const defaultScalingRole = ({ accountId }: ArnScope): string =>
  `arn:aws:iam::${accountId}:role/aws-service-role/autoscaling.amazonaws.com/AWSServiceRoleForAutoScaling`;

export const GROUP_METRICS = `
  GroupMinSize GroupMaxSize GroupDesiredCapacity GroupInServiceInstances GroupInServiceCapacity GroupPendingInstances
  GroupPendingCapacity GroupStandbyInstances GroupStandbyCapacity GroupTerminatingInstances GroupTerminatingCapacity
  GroupTotalInstances GroupTotalCapacity GroupAndWarmPoolDesiredCapacity GroupAndWarmPoolTotalCapacity WarmPoolMinSize
  WarmPoolDesiredCapacity WarmPoolPendingCapacity WarmPoolTerminatingCapacity WarmPoolTotalCapacity
  WarmPoolWarmedCapacity`
  .trim()
  .split(/\s+/);
