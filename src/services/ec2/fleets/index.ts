import type { FleetData } from '@aws-sdk/client-ec2';
import { Ec2Error, invalidValue, unsupported } from '../../../../mappings/errors/ec2-error.ts';
import { randomId } from '../../../../mappings/ids.ts';
import { checkStoredSize } from '../../../../mappings/stored-size.ts';
import {
  fillFleet,
  fleetDeletion,
  fleetRecords,
  fleets,
  forgetSpentFleets,
  instances,
  markFleetDeleted,
  poolsOf,
  recordLaunch,
  TAGGED_AT_LAUNCH,
  terminateInstances,
} from '../../../domain/compute/index.ts';
import { combine, defineAction } from '../../../engine/action.ts';
import { describe, LISTING } from '../../../engine/describe.ts';
import { requireRoom } from '../../../engine/quotas.ts';
import { anyKind, canonicalId, load } from '../../../engine/resource.ts';

const createFleet = defineAction('CreateFleet', {
  commands: ['deployVirtualMachine', 'startVirtualMachine', 'createTags'],
  accepts: [
    'LaunchTemplateConfigs.LaunchTemplateSpecification.LaunchTemplateId',
    'LaunchTemplateConfigs.LaunchTemplateSpecification.LaunchTemplateName',
    'LaunchTemplateConfigs.LaunchTemplateSpecification.Version',
    // Checked with the template, as a launch's options.
    'LaunchTemplateConfigs.Overrides',
    'TargetCapacitySpecification.TotalTargetCapacity',
    'TargetCapacitySpecification.OnDemandTargetCapacity',
    // It governs no instance, as none is Spot.
    'SpotOptions.AllocationStrategy',
  ],
  only: {
    Type: ['instant'],
    'TargetCapacitySpecification.DefaultTargetCapacityType': ['on-demand'],
    'TargetCapacitySpecification.SpotTargetCapacity': [0],
    'TargetCapacitySpecification.TargetCapacityUnitType': ['units'],
    'OnDemandOptions.AllocationStrategy': ['lowest-price', 'prioritized'],
  },
  tags: ['fleet', ...TAGGED_AT_LAUNCH],
  limits: 'Type `instant`, on demand. `lowest-price` takes the type with the least memory first.',
  async run(input, ctx) {
    if (input.Type !== 'instant') throw unsupported('The gateway maintains no fleets. Set Type to instant.');
    const { TotalTargetCapacity: target = 0, OnDemandTargetCapacity = 0 } = input.TargetCapacitySpecification;
    if (target < Math.max(OnDemandTargetCapacity, 1)) {
      throw invalidValue('TotalTargetCapacity', target, 'It must be at least 1, and OnDemandTargetCapacity.');
    }
    checkStoredSize(input.LaunchTemplateConfigs, 'LaunchTemplateConfigs');
    const id = randomId('fleet');
    const pools = await poolsOf(ctx, input, id);
    const { Instances, Errors, capacity, launches } = await fillFleet(ctx, pools, target);
    const createdAt = new Date();
    const view: FleetData = {
      FleetId: id,
      Type: 'instant',
      FleetState: 'active',
      CreateTime: createdAt,
      Instances,
      Errors,
      ActivityStatus: capacity >= target ? 'fulfilled' : 'error',
      ClientToken: input.ClientToken,
      FulfilledCapacity: capacity,
      FulfilledOnDemandCapacity: capacity,
      LaunchTemplateConfigs: input.LaunchTemplateConfigs,
      TargetCapacitySpecification: input.TargetCapacitySpecification,
      OnDemandOptions: { AllocationStrategy: input.OnDemandOptions?.AllocationStrategy ?? 'lowest-price' },
      ReplaceUnhealthyInstances: false,
      TerminateInstancesWithExpiration: false,
    };
    const instanceIds = Instances.flatMap(({ InstanceIds = [] }) => InstanceIds);
    return ctx.commit(async (tx) => {
      await forgetSpentFleets(tx);
      await requireRoom(tx, 'fleets', fleetRecords);
      for (const launch of launches) await recordLaunch(tx, launch);
      tx.records.put(fleetRecords, { id, view, instanceIds, createdAt });
      await tx.tags.onCreate(fleets, { id });
      return { FleetId: id, Instances, Errors };
    });
  },
});

const describeFleets = defineAction('DescribeFleets', {
  commands: ['listVirtualMachines'],
  accepts: [...LISTING, 'FleetIds'],
  limits: 'A fleet is forgotten an hour after it is deleted, or some time after its last instance has ended.',
  async run(input, ctx) {
    const { views, NextToken } = await describe(ctx, fleets, input, { ids: input.FleetIds, leastPageSize: 1 });
    return { Fleets: views, NextToken };
  },
});

const NO_SUCH_FLEET = { Code: 'fleetIdDoesNotExist', Message: 'The fleet does not exist.' } as const;

const deleteFleets = defineAction('DeleteFleets', {
  commands: ['destroyVirtualMachine'],
  accepts: ['FleetIds', 'TerminateInstances'],
  async run({ FleetIds, TerminateInstances }, ctx) {
    if (!TerminateInstances) {
      throw new Ec2Error(
        'InvalidParameterValue',
        'An instant fleet is deleted with its instances. Set TerminateInstances.',
      );
    }
    const ids = FleetIds.map((id) => canonicalId(fleets, id));
    const doomed = (await load(ctx, fleets, { ids })).filter(({ deletedAt }) => !deletedAt);
    const members = await load(ctx, instances, { ids: doomed.flatMap(({ instanceIds }) => instanceIds) });
    return ctx.commit(async (tx) => {
      await terminateInstances(tx, members);
      for (const { id } of doomed) await markFleetDeleted(tx, id);
      return {
        SuccessfulFleetDeletions: doomed.map(({ id }) => ({
          FleetId: id,
          PreviousFleetState: 'active',
          CurrentFleetState: 'deleted_terminating',
        })),
        UnsuccessfulFleetDeletions: ids
          .filter((id) => !doomed.some((fleet) => fleet.id === id))
          .map((FleetId) => ({ FleetId, Error: NO_SUCH_FLEET })),
      };
    });
  },
});

export const fleetActions = combine({
  actions: [createFleet, describeFleets, deleteFleets],
  kinds: [anyKind(fleets)],
  workflows: [fleetDeletion],
});
