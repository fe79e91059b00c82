import { randomUUID } from 'node:crypto';
import type { ScalingPolicy } from '@aws-sdk/client-auto-scaling';
import { refusalOf } from '../../../mappings/differences/difference.ts';
import { scalingDifferences } from '../../../mappings/differences/scaling.ts';
import { Ec2Error, invalidValue, required } from '../../../mappings/errors/ec2-error.ts';
import { checkRange, checkScalingName, overScalingLimit, validationError } from '../../../mappings/scaling/errors.ts';
import { scalingArn, type ArnScope } from '../../../mappings/scaling/names.ts';
import type { ScalingGroup, TrackingPolicy } from '../../domain/scaling/index.ts';
import { arnScopeOf, changeGroup, defineScalingAction, groupsNamed, SCALING_READ, SCALING_WRITE } from './action.ts';
import { namesOrAll, SCALING_PAGING, scalingPage } from './pages.ts';

const MAX_POLICIES = 50;
const POLICY_TYPE = 'TargetTrackingScaling';
const METRIC = 'ASGAverageCPUUtilization';

const { otherPolicies } = scalingDifferences;

const policyArn = (scope: ArnScope, group: ScalingGroup, { uuid, name }: TrackingPolicy): string =>
  scalingArn(scope, 'scalingPolicy', uuid, `autoScalingGroupName/${group.id}`, `policyName/${name}`);

const toPolicyView = (scope: ArnScope, group: ScalingGroup, policy: TrackingPolicy): ScalingPolicy => ({
  AutoScalingGroupName: group.id,
  PolicyName: policy.name,
  PolicyARN: policyArn(scope, group, policy),
  PolicyType: POLICY_TYPE,
  Enabled: policy.isEnabled,
  EstimatedInstanceWarmup: policy.warmupSeconds,
  TargetTrackingConfiguration: {
    PredefinedMetricSpecification: { PredefinedMetricType: METRIC },
    TargetValue: policy.targetPercent,
    DisableScaleIn: !policy.scalesIn,
  },
  StepAdjustments: [],
  Alarms: [],
});

/** By name, or by an ARN from any region. */
const isCalled = ({ name, uuid }: TrackingPolicy, given: string): boolean =>
  given === name || given.includes(`:scalingPolicy:${uuid}:`);

const putScalingPolicy = defineScalingAction('PutScalingPolicy', {
  commands: ['deployVirtualMachine', 'listVirtualMachinesUsageHistory'],
  limits: 'Only target tracking on average CPU.',
  accepts: [
    'AutoScalingGroupName',
    'PolicyName',
    'Enabled',
    'EstimatedInstanceWarmup',
    'TargetTrackingConfiguration.TargetValue',
    'TargetTrackingConfiguration.DisableScaleIn',
  ],
  only: {
    PolicyType: [POLICY_TYPE],
    'TargetTrackingConfiguration.PredefinedMetricSpecification.PredefinedMetricType': [METRIC],
  },
  refused: {
    PolicyType: otherPolicies,
    AdjustmentType: otherPolicies,
    'TargetTrackingConfiguration.PredefinedMetricSpecification': otherPolicies,
    'TargetTrackingConfiguration.CustomizedMetricSpecification': otherPolicies,
  },
  async run(input, ctx) {
    const { PolicyName: name, Enabled = true, EstimatedInstanceWarmup: warmupSeconds } = input;
    if (!input.PolicyType) throw refusalOf(otherPolicies, 'Without a PolicyType, a policy is a simple one.');
    const {
      TargetValue = 0,
      DisableScaleIn,
      PredefinedMetricSpecification,
    } = required(input.TargetTrackingConfiguration, 'TargetTrackingConfiguration');
    required(PredefinedMetricSpecification, 'TargetTrackingConfiguration.PredefinedMetricSpecification');
    checkScalingName('PolicyName', name);
    checkRange('EstimatedInstanceWarmup', warmupSeconds, 0);
    if (!(TargetValue > 0 && TargetValue <= 100))
      throw invalidValue('TargetValue', TargetValue, 'It is above 0, and at most 100.');
    if (!(await ctx.caller.may('listVirtualMachinesUsageHistory'))) {
      throw new Ec2Error(
        'UnauthorizedOperation',
        'This needs listVirtualMachinesUsageHistory, which your CloudStack role does not allow.',
      );
    }
    return changeGroup(ctx, input.AutoScalingGroupName, ({ group }) => {
      const others = group.policies.filter((each) => each.name !== name);
      if (others.length >= MAX_POLICIES) throw overScalingLimit(MAX_POLICIES, 'policies in a group');
      const uuid = group.policies.find((each) => each.name === name)?.uuid ?? randomUUID();
      const policy = {
        name,
        uuid,
        targetPercent: TargetValue,
        isEnabled: Enabled,
        scalesIn: !DisableScaleIn,
        warmupSeconds,
      };
      group.policies = [...others, policy];
      return { PolicyARN: policyArn(arnScopeOf(ctx), group, policy), Alarms: [] };
    });
  },
});

const describePolicies = defineScalingAction('DescribePolicies', {
  commands: SCALING_READ,
  accepts: [...SCALING_PAGING, 'AutoScalingGroupName', 'PolicyNames', 'PolicyTypes', 'IncludeManagedResources'],
  async run(input, ctx) {
    const names = namesOrAll(input.PolicyNames);
    const isWanted = (policy: TrackingPolicy): boolean =>
      (namesOrAll(input.PolicyTypes)?.includes(POLICY_TYPE) ?? true) &&
      (names?.some((name) => isCalled(policy, name)) ?? true);
    const views = (await groupsNamed(ctx, input.AutoScalingGroupName)).flatMap((group) =>
      group.policies.filter(isWanted).map((policy) => toPolicyView(arnScopeOf(ctx), group, policy)),
    );
    const { items, NextToken } = scalingPage(ctx, input, views, (view) =>
      [view.AutoScalingGroupName, view.PolicyName].join(':'),
    );
    return { ScalingPolicies: items, NextToken };
  },
});

const deletePolicy = defineScalingAction('DeletePolicy', {
  commands: SCALING_WRITE,
  accepts: ['AutoScalingGroupName', 'PolicyName'],
  run({ AutoScalingGroupName, PolicyName }, ctx) {
    const name = AutoScalingGroupName || /:autoScalingGroupName\/([^:]+):policyName\//.exec(PolicyName)?.[1];
    return changeGroup(ctx, required(name, 'AutoScalingGroupName'), ({ group }) => {
      if (!group.policies.some((policy) => isCalled(policy, PolicyName)))
        throw validationError(`Policy ${PolicyName} not found`);
      group.policies = group.policies.filter((policy) => !isCalled(policy, PolicyName));
      return {};
    });
  },
});

export const scalingPolicyActions = [putScalingPolicy, describePolicies, deletePolicy];
