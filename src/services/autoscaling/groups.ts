import { randomUUID } from 'node:crypto';
import { scalingDifferences } from '../../../mappings/differences/scaling.ts';
import { Ec2Error } from '../../../mappings/errors/ec2-error.ts';
import { checkQuota } from '../../../mappings/quotas.ts';
import { checkScalingName, validationError } from '../../../mappings/scaling/errors.ts';
import {
  findLaunchConfiguration,
  findScalingGroup,
  forwardRefresh,
  GROUP_RECONCILER,
  GroupDraft,
  scalingGroups,
  type GroupPlace,
  type LaunchSource,
  type ScalingGroup,
} from '../../domain/scaling/index.ts';
import type { Transaction } from '../../engine/transaction.ts';
import { changeGroup, defineScalingAction, SCALING_WRITE } from './action.ts';
import { deleteAutoScalingGroup } from './delete-group.ts';
import { describeAutoScalingGroups } from './describe-groups.ts';
import { applyGroupSettings, GROUP_RULES, placesAskedFor, sizesAskedFor } from './group-settings.ts';
import { checkSource, sourceAskedFor } from './source.ts';
import { setGroupTags } from './tags.ts';

const { loadBalancers, lifecycleHooks, fromInstance } = scalingDifferences;

const blankGroup = (name: string, source: LaunchSource, places: GroupPlace[]): ScalingGroup => ({
  id: name,
  uuid: randomUUID(),
  createdAt: new Date(),
  source,
  places,
  min: 0,
  max: 0,
  desired: 0,
  cooldownSeconds: 300,
  graceSeconds: 0,
  terminationPolicies: ['Default'],
  protectsNewMembers: false,
  recorded: { healthCheckType: 'EC2', metrics: [] },
  tags: [],
  suspended: [],
  policies: [],
  schedules: [],
  refreshes: [],
  counter: { generation: 0, isDue: true, exists: false },
});

/** A launch configuration may have been deleted since the request first looked. */
async function confirmSource(tx: Transaction, { LaunchConfigurationName: name }: LaunchSource): Promise<void> {
  if (name !== undefined) await findLaunchConfiguration(tx, name);
}

const createAutoScalingGroup = defineScalingAction('CreateAutoScalingGroup', {
  ...GROUP_RULES,
  commands: ['deployVirtualMachine', 'createTags', 'createInstanceGroup'],
  accepts: [...GROUP_RULES.accepts, 'Tags'],
  refused: {
    ...GROUP_RULES.refused,
    InstanceId: fromInstance,
    LoadBalancerNames: loadBalancers,
    TargetGroupARNs: loadBalancers,
    TrafficSources: loadBalancers,
    LifecycleHookSpecificationList: lifecycleHooks,
  },
  async run(input, ctx) {
    const { AutoScalingGroupName: name, Tags = [] } = input;
    checkScalingName('AutoScalingGroupName', name);
    const [source, places] = await Promise.all([sourceAskedFor(ctx, input), placesAskedFor(ctx, input)]);
    if (!source) throw validationError('Give one of LaunchConfigurationName, LaunchTemplate and MixedInstancesPolicy.');
    if (!places) throw validationError('At least one Availability Zone or VPC Subnet is required.');
    const group = blankGroup(name, source, places);
    applyGroupSettings(group, input);
    setGroupTags(group, Tags);
    new GroupDraft(group, []).resize(sizesAskedFor(input), 'a user request to create the group');
    await checkSource(ctx, group, source);
    return ctx.commit(async (tx) => {
      const names = await tx.records.ids(scalingGroups);
      if (names.includes(name)) throw new Ec2Error('AlreadyExists', `A group with the name ${name} already exists.`);
      checkQuota(ctx.settings.quotas, 'scalingGroups', names.length);
      await confirmSource(tx, source);
      tx.records.put(scalingGroups, group);
      tx.reconcile(GROUP_RECONCILER, name);
      return {};
    });
  },
});

const updateAutoScalingGroup = defineScalingAction('UpdateAutoScalingGroup', {
  ...GROUP_RULES,
  commands: SCALING_WRITE,
  async run(input, ctx) {
    const trial = await findScalingGroup(ctx, input.AutoScalingGroupName);
    const [source, places] = await Promise.all([sourceAskedFor(ctx, input, trial.source), placesAskedFor(ctx, input)]);
    function update(group: ScalingGroup): void {
      applyGroupSettings(group, input);
      Object.assign(group, { source: source ?? group.source, places: places ?? group.places });
    }
    update(trial);
    if (source ?? places ?? input.PlacementGroup) await checkSource(ctx, trial, trial.source);
    return changeGroup(ctx, trial.id, async (draft, tx) => {
      if (source && forwardRefresh(draft.group)?.source) {
        throw validationError(
          'An instance refresh with a desired configuration is active. Cancel it, or wait for its end.',
        );
      }
      if (source) await confirmSource(tx, source);
      update(draft.group);
      draft.resize(sizesAskedFor(input), 'a user request to update the group');
      return {};
    });
  },
});

const setDesiredCapacity = defineScalingAction('SetDesiredCapacity', {
  commands: SCALING_WRITE,
  accepts: ['AutoScalingGroupName', 'DesiredCapacity', 'HonorCooldown'],
  run: ({ AutoScalingGroupName, DesiredCapacity: desired, HonorCooldown }, ctx) =>
    changeGroup(ctx, AutoScalingGroupName, (draft) => {
      const { resize, cooldownSeconds } = draft.group;
      if (HonorCooldown && resize && draft.now.getTime() - resize.at.getTime() < cooldownSeconds * 1000) {
        throw new Ec2Error('ScalingActivityInProgress', "The group's cooldown has not passed.");
      }
      draft.resize({ desired }, 'a user request');
      return {};
    }),
});

export const scalingGroupActions = [
  createAutoScalingGroup,
  updateAutoScalingGroup,
  setDesiredCapacity,
  deleteAutoScalingGroup,
  describeAutoScalingGroups,
];
