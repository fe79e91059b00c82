import type { InstanceStatus } from '@aws-sdk/client-ec2';
import { statusChecks, statusFilters } from '../../../../mappings/instance-states.ts';
import { toReservations } from '../../../../mappings/instances.ts';
import { instances, type InstanceResource } from '../../../domain/compute/index.ts';
import { defineAction } from '../../../engine/action.ts';
import { describe, LISTING } from '../../../engine/describe.ts';
import type { Resource, ResourceKind } from '../../../engine/resource.ts';
import { splitInterfaceFilters } from './interface-filters.ts';

export const describeInstances = defineAction('DescribeInstances', {
  commands: ['listVirtualMachines', 'listVolumes'],
  accepts: [...LISTING, 'InstanceIds', 'IncludeManagedResources'],
  limits: 'A VM that is destroyed in CloudStack itself disappears, without showing as `terminated`.',
  async run(input, ctx) {
    const { Filters, where } = await splitInterfaceFilters(ctx, input.Filters);
    const selection = { ids: input.InstanceIds, idsExcludePaging: 'instancesSet', where };
    const { views, NextToken } = await describe(ctx, instances, { ...input, Filters }, selection);
    return { Reservations: toReservations(views), NextToken };
  },
});

/** Instances seen as something else, with the same ids and errors. */
export const instancesAs = <View extends object>(
  filters: ResourceKind<Resource<View>>['filters'],
  toView: (instance: InstanceResource) => View,
): ResourceKind<Resource<View>> => ({
  ...instances,
  named: undefined,
  filters,
  fetch: async (ctx, query) =>
    (await instances.fetch(ctx, query)).map((each) => ({ id: each.id, tags: each.tags, view: toView(each) })),
});

const toStatus = ({ id, view, vm }: InstanceResource): InstanceStatus => ({
  InstanceId: id,
  AvailabilityZone: view.Placement?.AvailabilityZone,
  AvailabilityZoneId: view.Placement?.AvailabilityZoneId,
  ...statusChecks(view.State, vm),
});

export const describeInstanceStatus = defineAction('DescribeInstanceStatus', {
  commands: ['listVirtualMachines'],
  accepts: [...LISTING, 'InstanceIds', 'IncludeAllInstances', 'IncludeManagedResources'],
  limits: 'The checks pass while the hypervisor reports the VM running: the guest is not probed. There are no events.',
  async run(input, ctx) {
    const { views, NextToken } = await describe(ctx, instancesAs(statusFilters, toStatus), input, {
      ids: input.InstanceIds,
      idsExcludePaging: 'instanceIdsSet',
      where: ({ view }) => input.IncludeAllInstances === true || view.InstanceState?.Name === 'running',
    });
    return { InstanceStatuses: views, NextToken };
  },
});
