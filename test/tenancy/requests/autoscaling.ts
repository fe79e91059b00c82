import { groupHandle } from '../../autoscaling/support.ts';
import { INSTANCE_TYPE } from '../../support/instances.ts';
import { answered } from './cases.ts';

const CPU_TARGET = {
  PolicyType: 'TargetTrackingScaling',
  TargetTrackingConfiguration: {
    PredefinedMetricSpecification: { PredefinedMetricType: 'ASGAverageCPUUtilization' },
    TargetValue: 50,
  },
};
const YEARLY = { Recurrence: '0 0 1 1 *', MaxSize: 2 };

/** Makes what the requests below reach for, and gives the names to add to the account's world. */
export async function buildAutoScaling(account, mark, world) {
  const scaling = account.client('autoscaling');
  const names = { scalingGroup: `${mark}-scaling`, launchConfiguration: `${mark}-configuration` };
  const LaunchConfigurationName = names.launchConfiguration;
  await scaling.createLaunchConfiguration({
    LaunchConfigurationName,
    ImageId: world.base,
    InstanceType: INSTANCE_TYPE,
  });
  const group = groupHandle((action, input) => scaling[action](input), names.scalingGroup);
  const Tags = [{ Key: 'owner', Value: mark }];
  await group.call('createAutoScalingGroup', {
    LaunchConfigurationName,
    VPCZoneIdentifier: world.subnet,
    MinSize: 1,
    MaxSize: 2,
    Tags,
    NewInstancesProtectedFromScaleIn: true,
  });
  const [member] = await group.settled(1);
  const { PolicyARN } = await group.call('putScalingPolicy', {
    PolicyName: `${mark}-cpu`,
    ...CPU_TARGET,
    Enabled: false,
  });
  await group.call('putScheduledUpdateGroupAction', { ScheduledActionName: `${mark}-yearly`, ...YEARLY });
  const { InstanceRefreshId } = await group.call('startInstanceRefresh');
  const [{ ActivityId }] = await group.activities();
  return { ...names, member, scalingPolicy: PolicyARN, refresh: InstanceRefreshId, activity: ActivityId };
}

export function autoScalingRequests(theirs, mine) {
  const group = { AutoScalingGroupName: theirs.scalingGroup };
  const own = { AutoScalingGroupName: mine.scalingGroup };
  const members = { InstanceIds: [theirs.member] };
  const ShouldDecrementDesiredCapacity = false;
  const Tags = [{ ResourceId: theirs.scalingGroup, Key: 'owner' }];
  const newGroup = { AutoScalingGroupName: 'created', MinSize: 0, MaxSize: 0, VPCZoneIdentifier: mine.subnet };
  const newConfiguration = { LaunchConfigurationName: 'created', ImageId: mine.base, InstanceType: INSTANCE_TYPE };
  const theirSources = [
    { LaunchConfigurationName: theirs.launchConfiguration },
    { LaunchTemplate: { LaunchTemplateId: theirs.template } },
  ];
  const theirSubnet = { LaunchConfigurationName: mine.launchConfiguration, VPCZoneIdentifier: theirs.subnet };

  const requests = {
    CreateAutoScalingGroup: [...theirSources, theirSubnet].map((part) => ({ ...newGroup, ...part })),
    UpdateAutoScalingGroup: [
      { ...group, MaxSize: 0 },
      ...[...theirSources, theirSubnet, { PlacementGroup: theirs.placement }].map((part) => ({ ...own, ...part })),
    ],
    SetDesiredCapacity: { ...group, DesiredCapacity: 2 },
    DeleteAutoScalingGroup: { ...group, ForceDelete: true },
    DescribeAutoScalingGroups: answered({ AutoScalingGroupNames: [theirs.scalingGroup] }),
    SuspendProcesses: group,
    ResumeProcesses: group,
    EnableMetricsCollection: { ...group, Granularity: '1Minute' },
    DisableMetricsCollection: group,
    CreateOrUpdateTags: { Tags },
    DeleteTags: { Tags },
    DescribeTags: answered(),

    CreateLaunchConfiguration: [
      { ImageId: theirs.image },
      { KeyName: theirs.key },
      { SecurityGroups: [theirs.group] },
      { IamInstanceProfile: theirs.profile },
    ].map((part) => ({ ...newConfiguration, ...part })),
    DescribeLaunchConfigurations: answered({ LaunchConfigurationNames: [theirs.launchConfiguration] }),
    DeleteLaunchConfiguration: { LaunchConfigurationName: theirs.launchConfiguration },

    DescribeAutoScalingInstances: answered(members),
    TerminateInstanceInAutoScalingGroup: [
      { InstanceId: theirs.member },
      { ...group, ...members },
      { ...own, ...members },
    ].map((part) => ({ ...part, ShouldDecrementDesiredCapacity })),
    AttachInstances: [
      { ...group, InstanceIds: [mine.instance] },
      { ...own, InstanceIds: [theirs.instance] },
    ],
    DetachInstances: [group, own].map((part) => ({ ...part, ...members, ShouldDecrementDesiredCapacity })),
    SetInstanceProtection: [group, own].map((part) => ({ ...part, ...members, ProtectedFromScaleIn: false })),
    SetInstanceHealth: { InstanceId: theirs.member, HealthStatus: 'Unhealthy' },
    DescribeScalingActivities: [
      answered({ ...group, IncludeDeletedGroups: true }),
      answered({ ActivityIds: [theirs.activity] }),
    ],

    PutScalingPolicy: { ...group, PolicyName: 'taken', ...CPU_TARGET },
    DescribePolicies: [group, answered({ PolicyNames: [theirs.scalingPolicy] })],
    DeletePolicy: [{ PolicyName: theirs.scalingPolicy }, { ...own, PolicyName: theirs.scalingPolicy }],
    PutScheduledUpdateGroupAction: { ...group, ScheduledActionName: 'taken', ...YEARLY },
    BatchPutScheduledUpdateGroupAction: {
      ...group,
      ScheduledUpdateGroupActions: [{ ScheduledActionName: 'taken', ...YEARLY }],
    },
    DeleteScheduledAction: { ...group, ScheduledActionName: 'taken' },
    BatchDeleteScheduledAction: { ...group, ScheduledActionNames: ['taken'] },
    DescribeScheduledActions: [group, answered()],
    StartInstanceRefresh: [group, { ...own, DesiredConfiguration: theirSources[1] }],
    CancelInstanceRefresh: group,
    RollbackInstanceRefresh: group,
    DescribeInstanceRefreshes: [group, answered({ ...own, InstanceRefreshIds: [theirs.refresh] })],

    DescribeAccountLimits: answered(),
    DescribeScalingProcessTypes: answered(),
    DescribeTerminationPolicyTypes: answered(),
  };
  // Auto Scaling has this one code for whatever does not exist.
  const withCode = (entry) => (entry.request ? entry : { request: entry, code: /^ValidationError$/ });
  return Object.fromEntries(Object.entries(requests).map(([name, cases]) => [name, [cases].flat().map(withCode)]));
}
