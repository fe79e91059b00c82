import { recorded, refused, type Difference } from './difference.ts';

const NOTHING = 'Nothing is needed.';

export const scalingDifferences = {
  groupMetrics: recorded({
    what: "A group's metrics collection",
    effect: 'There is no CloudWatch to report to.',
    advice: 'Read the sizes from DescribeAutoScalingGroups.',
  }),
  serviceRole: recorded({
    what: 'A service-linked role',
    effect: 'A group acts with the keys of the user who last changed it.',
    advice: NOTHING,
  }),
  spotOptions: recorded({
    what: 'A Spot option of a group without Spot capacity',
    effect: 'Every member is on-demand, so it decides nothing.',
    advice: NOTHING,
  }),
  balancerHealth: recorded({
    what: 'The health check type `ELB`',
    effect: "A group has no load balancer, so only its members' states count.",
    advice: 'Report other faults with SetInstanceHealth.',
    values: ['ELB'],
  }),

  spotCapacity: refused({
    what: 'Spot capacity in a group',
    effect: 'CloudStack has no market and no interruptions.',
    advice: 'Leave `SpotPrice` out, and set `OnDemandPercentageAboveBaseCapacity` to 100.',
  }),
  loadBalancers: refused({
    what: 'A load balancer, target group or traffic source',
    effect: 'The gateway has no Elastic Load Balancing, so no member would get traffic.',
    advice: 'Run a proxy that finds the members by their tag `aws:autoscaling:groupName`.',
  }),
  lifecycleHooks: refused({
    what: 'A lifecycle hook',
    effect: 'No member would wait for it.',
    advice: 'Protect members from scale-in, and end each with TerminateInstanceInAutoScalingGroup when it is drained.',
  }),
  otherPolicies: refused({
    what: 'A simple, step or predictive scaling policy, or one on another metric than `ASGAverageCPUUtilization`',
    effect: 'There are no CloudWatch metrics or alarms to drive it.',
    advice: 'Track a target for `ASGAverageCPUUtilization`, or call SetDesiredCapacity.',
  }),
  refreshAlarms: refused({
    what: 'An alarm on an instance refresh',
    effect: 'There is no CloudWatch, so it would never stop a refresh.',
    advice: 'Watch the refresh, and call RollbackInstanceRefresh.',
  }),
  instanceRequirements: refused({
    what: 'A choice of instance types by their attributes',
    effect: 'A group launches only the types that it names.',
    advice: 'Give an `InstanceType` in each override.',
  }),
  fromInstance: refused({
    what: 'A group or launch configuration made from an instance',
    effect: "The instance's settings would not be copied.",
    advice: 'Make a launch template from GetLaunchTemplateData.',
  }),
} satisfies Record<string, Difference>;
