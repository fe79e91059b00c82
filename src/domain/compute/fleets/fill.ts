import type { CreateFleetError, CreateFleetInstance, FleetLaunchTemplateOverridesRequest } from '@aws-sdk/client-ec2';
import { invalidValue, required } from '../../../../mappings/errors/ec2-error.ts';
import { withOverride } from '../../../../mappings/fleets.ts';
import { asInstanceType } from '../../../../mappings/instance-types.ts';
import type { LaunchRequest } from '../../../../mappings/launch-request.ts';
import { knownSize } from '../../../../mappings/offerings.ts';
import type { CloudTag } from '../../../cloudstack/commands/tags.ts';
import type { Context } from '../../../engine/context.ts';
import { toEc2Error } from '../../../engine/errors.ts';
import type { Input } from '../../../protocol/shapes.ts';
import { loadTypeCatalog } from '../../catalog/index.ts';
import { deployInstances, isShortage, type Deployment } from '../instances/deploy.ts';
import { planLaunch } from '../instances/launch-plan.ts';
import { applyTemplate } from '../launch-templates/apply.ts';

/** One way of getting a fleet's capacity: a template with one of its overrides. */
interface Pool {
  source: CreateFleetInstance['LaunchTemplateAndOverrides'];
  request: LaunchRequest;
  originTags: CloudTag[];
  weight: number;
  rank: number;
}

export interface FleetLaunch {
  Instances: CreateFleetInstance[];
  Errors: CreateFleetError[];
  capacity: number;
  /** For `recordLaunch`. */
  launches: Deployment[];
}

/** In the order of trying. CloudStack has no prices, so the least memory for a unit of capacity counts as cheapest. */
export async function poolsOf(ctx: Context, input: Input<'CreateFleet'>, fleetId: string): Promise<Pool[]> {
  const catalog = await loadTypeCatalog(ctx);
  const TagSpecifications = input.TagSpecifications?.filter(({ ResourceType }) => ResourceType !== 'fleet');
  const pools: Pool[] = [];
  for (const { LaunchTemplateSpecification, Overrides = [] } of input.LaunchTemplateConfigs) {
    required(
      LaunchTemplateSpecification?.LaunchTemplateId || LaunchTemplateSpecification?.LaunchTemplateName,
      'LaunchTemplateSpecification.LaunchTemplateId',
    );
    const template = await applyTemplate(ctx, LaunchTemplateSpecification, { TagSpecifications });
    const originTags = [...template.originTags, { key: 'aws:ec2:fleet-id', value: fleetId }];
    const overrides: FleetLaunchTemplateOverridesRequest[] = Overrides.length > 0 ? Overrides : [{}];
    for (const override of overrides) {
      const { WeightedCapacity: weight = 1, Priority = Number.MAX_VALUE } = override;
      if (weight <= 0) throw invalidValue('WeightedCapacity', weight, 'It must be above 0.');
      const request = withOverride(template.request, override);
      const cost = (knownSize(catalog, request.InstanceType ?? '')?.memory ?? Number.MAX_VALUE) / weight;
      const rank = input.OnDemandOptions?.AllocationStrategy === 'prioritized' ? Priority : cost;
      const source = { LaunchTemplateSpecification: template.resolved, Overrides: override };
      pools.push({ source, request, originTags, weight, rank });
    }
  }
  return pools.sort((a, b) => a.rank - b.rank);
}

/** Draws on each pool in turn until the target is met. A pool that fails is reported, as EC2 does, and passed over. */
export async function fillFleet(ctx: Context, pools: Pool[], target: number): Promise<FleetLaunch> {
  const filling: FleetLaunch = { Instances: [], Errors: [], capacity: 0, launches: [] };
  let allowance = ctx.settings.limits.maxCount;
  for (const { source, request, originTags, weight } of pools) {
    const count = Math.min(Math.ceil((target - filling.capacity) / weight), allowance);
    if (count <= 0) break;
    const origin = { LaunchTemplateAndOverrides: source, Lifecycle: 'on-demand' } as const;
    try {
      const plan = await planLaunch(ctx, request, { count, originTags });
      const launch = await deployInstances(ctx, plan, 1, count);
      const ids = launch.records.map(({ id }) => id);
      filling.launches.push(launch);
      filling.Instances.push({
        ...origin,
        InstanceIds: ids,
        InstanceType: asInstanceType(plan.typeName),
        AvailabilityZone: plan.network.zone.name,
      });
      filling.capacity += ids.length * weight;
      allowance -= ids.length;
      if (launch.shortage) throw launch.shortage;
    } catch (error) {
      const { code, message, status } = toEc2Error(error);
      if (status >= 500 && !isShortage(error)) throw error;
      filling.Errors.push({ ...origin, ErrorCode: code, ErrorMessage: message });
    }
  }
  return filling;
}
