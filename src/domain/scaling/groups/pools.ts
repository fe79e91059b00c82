import type { LaunchTemplateOverrides, LaunchTemplateSpecification } from '@aws-sdk/client-auto-scaling';
import { Ec2Error, required } from '../../../../mappings/errors/ec2-error.ts';
import { asInstanceType } from '../../../../mappings/instance-types.ts';
import type { LaunchRequest } from '../../../../mappings/launch-request.ts';
import { knownSize } from '../../../../mappings/offerings.ts';
import { configurationToLaunch, launchInGroup } from '../../../../mappings/scaling/launches.ts';
import type { CloudTag } from '../../../cloudstack/commands/tags.ts';
import type { Context } from '../../../engine/context.ts';
import { isOutage } from '../../../engine/errors.ts';
import { toEc2Tags } from '../../../engine/tags/stored.ts';
import { loadTypeCatalog } from '../../catalog/index.ts';
import { applyTemplate, planLaunch, type LaunchPlan } from '../../compute/index.ts';
import type { GroupPlace, LaunchSource, ScalingGroup } from './group.ts';
import { findLaunchConfiguration } from './launch-configurations.ts';
import { weightOf, type MemberOrigin } from './member.ts';

/** One kind of member that a group can launch: its template or configuration, with one of its overrides. */
export interface MemberPool {
  origin: MemberOrigin;
  request: LaunchRequest;
  originTags: CloudTag[];
}

async function templatePool(
  ctx: Context,
  named: LaunchTemplateSpecification,
  override: LaunchTemplateOverrides,
): Promise<MemberPool> {
  const { LaunchTemplateId, LaunchTemplateName, Version } = override.LaunchTemplateSpecification ?? named;
  const { ImageId, InstanceType = '', WeightedCapacity } = override;
  const overrides = { ImageId, InstanceType: asInstanceType(InstanceType) };
  const { request, originTags, resolved } = await applyTemplate(ctx, { LaunchTemplateId, Version }, overrides);
  const origin = {
    type: request.InstanceType ?? '',
    template: { LaunchTemplateId, LaunchTemplateName, Version: resolved?.Version },
    imageId: ImageId,
    weight: WeightedCapacity ? Number(WeightedCapacity) : undefined,
  };
  return { origin, request, originTags };
}

/** CloudStack has no prices, so the least memory for a unit of capacity counts as cheapest. */
async function cheapestFirst(ctx: Context, pools: MemberPool[]): Promise<MemberPool[]> {
  const catalog = await loadTypeCatalog(ctx);
  const costOf = (pool: MemberPool): number =>
    (knownSize(catalog, pool.origin.type)?.memory ?? Number.MAX_VALUE) / weightOf(pool);
  return pools.toSorted((one, other) => costOf(one) - costOf(other));
}

/** In the order of preference, with `$Latest` and `$Default` as they are now. */
export async function loadPools(ctx: Context, source: LaunchSource): Promise<MemberPool[]> {
  const { LaunchConfigurationName: configuration, MixedInstancesPolicy: mixed } = source;
  if (configuration !== undefined) {
    const { settings } = await findLaunchConfiguration(ctx, configuration);
    const origin = { type: settings.InstanceType ?? '', configuration };
    return [{ origin, request: configurationToLaunch(settings), originTags: [] }];
  }
  const template = source.LaunchTemplate ?? mixed?.LaunchTemplate?.LaunchTemplateSpecification ?? {};
  const overrides = mixed?.LaunchTemplate?.Overrides?.length ? mixed.LaunchTemplate.Overrides : [{}];
  const pools = await Promise.all(overrides.map((override) => templatePool(ctx, template, override)));
  return mixed?.InstancesDistribution?.OnDemandAllocationStrategy === 'lowest-price'
    ? cheapestFirst(ctx, pools)
    : pools;
}

/** Nothing if the template has been deleted, which leaves the group able to do all but launch. */
export const loadOrigins = (ctx: Context, source: LaunchSource): Promise<MemberOrigin[]> =>
  loadPools(ctx, source).then(
    (pools) => pools.map(({ origin }) => origin),
    (error: unknown) => {
      if (error instanceof Ec2Error && error.status === 400) return [];
      throw error;
    },
  );

export async function planMembers(
  ctx: Context,
  group: ScalingGroup,
  { place, pool, count }: { place: GroupPlace; pool: MemberPool; count: number },
): Promise<LaunchPlan> {
  required(pool.origin.type, 'InstanceType');
  const request = launchInGroup(pool.request, {
    zoneName: (await ctx.zones()).label(place.zone).name,
    subnetId: place.subnetId,
    placementGroup: group.placementGroup,
    tags: toEc2Tags(group.tags.filter(({ propagates }) => propagates)),
  });
  return planLaunch(ctx, request, { count, originTags: pool.originTags });
}

/** Refuses a source of which some pool could be launched in none of the group's places. It changes nothing. */
export async function checkLaunchable(ctx: Context, group: ScalingGroup, source: LaunchSource): Promise<void> {
  for (const pool of await loadPools(ctx, source)) {
    const errors: unknown[] = [];
    for (const place of group.places) {
      try {
        await planMembers(ctx, group, { place, pool, count: 1 });
        break;
      } catch (error) {
        if (isOutage(error)) throw error;
        errors.push(error);
      }
    }
    if (errors.length === group.places.length) throw errors[0];
  }
}
