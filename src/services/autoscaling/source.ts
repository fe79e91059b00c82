import type {
  InstancesDistribution,
  LaunchTemplateOverrides,
  LaunchTemplateSpecification,
  MixedInstancesPolicy,
} from '@aws-sdk/client-auto-scaling';
import { scalingDifferences } from '../../../mappings/differences/scaling.ts';
import { invalidValue, required } from '../../../mappings/errors/ec2-error.ts';
import type { ParameterRules } from '../../../mappings/paths.ts';
import { checkRange, overScalingLimit, validationError } from '../../../mappings/scaling/errors.ts';
import { findTemplate } from '../../domain/compute/index.ts';
import {
  checkLaunchable,
  findLaunchConfiguration,
  type LaunchSource,
  type ScalingGroup,
} from '../../domain/scaling/index.ts';
import type { Context } from '../../engine/context.ts';
import { validated } from './action.ts';

const MAX_OVERRIDES = 40;
const MAX_WEIGHT = 999;

export const BAD_TEMPLATE = 'You must use a valid fully-formed launch template.';

const { spotOptions, spotCapacity, instanceRequirements } = scalingDifferences;

/** The rules for a launch template or a mixed instances policy, which a refresh takes beneath `prefix`. */
export const sourceRules = (prefix = ''): Required<Omit<ParameterRules<never>, 'weaker'>> => {
  const mixed = `${prefix}MixedInstancesPolicy`;
  const distribution = `${mixed}.InstancesDistribution`;
  const rules: Required<Omit<ParameterRules, 'weaker'>> = {
    accepts: [`${prefix}LaunchTemplate`, `${mixed}.LaunchTemplate`, `${distribution}.OnDemandBaseCapacity`],
    only: {
      [`${distribution}.OnDemandAllocationStrategy`]: ['prioritized', 'lowest-price'],
      [`${distribution}.OnDemandPercentageAboveBaseCapacity`]: [100],
    },
    recorded: {
      [`${distribution}.SpotAllocationStrategy`]: spotOptions,
      [`${distribution}.SpotInstancePools`]: spotOptions,
      [`${distribution}.SpotMaxPrice`]: spotOptions,
    },
    refused: {
      [`${distribution}.OnDemandPercentageAboveBaseCapacity`]: spotCapacity,
      [`${mixed}.LaunchTemplate.Overrides.InstanceRequirements`]: instanceRequirements,
    },
  };
  return rules as Required<Omit<ParameterRules<never>, 'weaker'>>;
};

async function namedInFull(ctx: Context, named: LaunchTemplateSpecification): Promise<LaunchTemplateSpecification> {
  const template = await validated(findTemplate(ctx, named), BAD_TEMPLATE);
  return { LaunchTemplateId: template.id, LaunchTemplateName: template.name, Version: named.Version || '$Default' };
}

function checkOverrides(overrides: readonly LaunchTemplateOverrides[]): void {
  if (overrides.length > MAX_OVERRIDES) throw overScalingLimit(MAX_OVERRIDES, 'overrides in a group');
  const weights = overrides.flatMap(({ WeightedCapacity }) => WeightedCapacity || []);
  if (weights.length > 0 && weights.length < overrides.length)
    throw validationError('Give every override a WeightedCapacity, or none.');
  const bad = weights.find((weight) => !/^[1-9]\d*$/.test(weight) || Number(weight) > MAX_WEIGHT);
  if (bad !== undefined) throw invalidValue('WeightedCapacity', bad, `It is a whole number from 1 to ${MAX_WEIGHT}.`);
}

function distributionOf(asked: InstancesDistribution = {}, before: InstancesDistribution = {}): InstancesDistribution {
  checkRange('OnDemandBaseCapacity', asked.OnDemandBaseCapacity, 0);
  const { SpotMaxPrice, ...merged } = {
    OnDemandAllocationStrategy: 'prioritized',
    OnDemandBaseCapacity: 0,
    OnDemandPercentageAboveBaseCapacity: 100,
    SpotAllocationStrategy: 'lowest-price',
    ...before,
    ...asked,
  };
  const pools = merged.SpotAllocationStrategy === 'lowest-price' ? (merged.SpotInstancePools ?? 2) : undefined;
  return { ...merged, SpotInstancePools: pools, SpotMaxPrice: SpotMaxPrice || undefined };
}

/** What an update leaves out of a policy stays as it was. */
async function mixedPolicyOf(
  ctx: Context,
  asked: MixedInstancesPolicy,
  before: MixedInstancesPolicy = {},
): Promise<MixedInstancesPolicy> {
  const { LaunchTemplateSpecification: named, Overrides = before.LaunchTemplate?.Overrides ?? [] } =
    asked.LaunchTemplate ?? {};
  checkOverrides(Overrides);
  const template = named ? await namedInFull(ctx, named) : before.LaunchTemplate?.LaunchTemplateSpecification;
  const overrideOf = async ({
    LaunchTemplateSpecification: own,
    ...override
  }: LaunchTemplateOverrides): Promise<LaunchTemplateOverrides> => ({
    ...override,
    LaunchTemplateSpecification: own && (await namedInFull(ctx, own)),
  });
  return {
    LaunchTemplate: {
      LaunchTemplateSpecification: required(
        template,
        'MixedInstancesPolicy.LaunchTemplate.LaunchTemplateSpecification',
      ),
      Overrides: asked.LaunchTemplate?.Overrides ? await Promise.all(Overrides.map(overrideOf)) : Overrides,
    },
    InstancesDistribution: distributionOf(asked.InstancesDistribution, before.InstancesDistribution),
  };
}

/** The source that a request names, if it names one. */
export async function sourceAskedFor(
  ctx: Context,
  request: LaunchSource,
  before: LaunchSource = {},
): Promise<LaunchSource | undefined> {
  const { LaunchConfigurationName, LaunchTemplate, MixedInstancesPolicy } = request;
  if ([LaunchConfigurationName, LaunchTemplate, MixedInstancesPolicy].filter(Boolean).length > 1) {
    throw validationError('Give only one of LaunchConfigurationName, LaunchTemplate and MixedInstancesPolicy.');
  }
  if (LaunchTemplate) return { LaunchTemplate: await namedInFull(ctx, LaunchTemplate) };
  if (MixedInstancesPolicy)
    return { MixedInstancesPolicy: await mixedPolicyOf(ctx, MixedInstancesPolicy, before.MixedInstancesPolicy) };
  return LaunchConfigurationName
    ? { LaunchConfigurationName: (await findLaunchConfiguration(ctx, LaunchConfigurationName)).id }
    : undefined;
}

export const checkSource = (ctx: Context, group: ScalingGroup, source: LaunchSource): Promise<void> =>
  validated(checkLaunchable(ctx, group, source), source.LaunchConfigurationName === undefined ? BAD_TEMPLATE : '');
