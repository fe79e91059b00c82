import { WHOLE_REQUEST } from '../../../mappings/paths.ts';
import { SCALING_PROCESSES, TERMINATION_POLICIES } from '../../../mappings/scaling/names.ts';
import { findScalingGroup, launchConfigurations, scalingGroups } from '../../domain/scaling/index.ts';
import type { Action } from '../../engine/action.ts';
import { defineScalingAction, SCALING_READ } from './action.ts';

const describeAccountLimits = defineScalingAction('DescribeAccountLimits', {
  commands: SCALING_READ,
  run: async (_input, { records, settings }) => ({
    MaxNumberOfAutoScalingGroups: settings.quotas.scalingGroups,
    MaxNumberOfLaunchConfigurations: settings.quotas.launchConfigurations,
    NumberOfAutoScalingGroups: (await records.ids(scalingGroups)).length,
    NumberOfLaunchConfigurations: (await records.ids(launchConfigurations)).length,
  }),
});

const describeProcessTypes = defineScalingAction('DescribeScalingProcessTypes', {
  commands: SCALING_READ,
  standIn: 'fixed',
  run: () => Promise.resolve({ Processes: SCALING_PROCESSES.map((ProcessName) => ({ ProcessName })) }),
});

const describeTerminationPolicyTypes = defineScalingAction('DescribeTerminationPolicyTypes', {
  commands: SCALING_READ,
  standIn: 'fixed',
  run: () => Promise.resolve({ TerminationPolicyTypes: [...TERMINATION_POLICIES] }),
});

/** What no group here can have, with the list that the answer holds. Tools ask for these in passing. */
const ALWAYS_EMPTY = {
  DescribeLifecycleHooks: 'LifecycleHooks',
  DescribeLoadBalancers: 'LoadBalancers',
  DescribeLoadBalancerTargetGroups: 'LoadBalancerTargetGroups',
  DescribeNotificationConfigurations: 'NotificationConfigurations',
  DescribeTrafficSources: 'TrafficSources',
  DescribeWarmPool: 'Instances',
};

const emptyListings = Object.entries(ALWAYS_EMPTY).map(([name, list]): Action => ({
  service: 'autoscaling',
  name,
  commands: SCALING_READ,
  standIn: 'empty',
  accepts: [WHOLE_REQUEST],
  async run({ AutoScalingGroupName }: { AutoScalingGroupName?: string }, ctx) {
    if (AutoScalingGroupName !== undefined) await findScalingGroup(ctx, AutoScalingGroupName);
    return { [list]: [] };
  },
}));

export const scalingListings = [
  describeAccountLimits,
  describeProcessTypes,
  describeTerminationPolicyTypes,
  ...emptyListings,
];
