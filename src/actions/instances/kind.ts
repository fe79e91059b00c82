import { instanceFilters } from '../../../mappings/instance-filters.ts';
import type { InstanceRecord, InstanceView } from '../../../mappings/instances.ts';
import type { VirtualMachine } from '../../cloudstack/commands/compute.ts';
import type { Resource, ResourceKind } from '../../engine/resource.ts';
import { fetchInstances } from './fetch.ts';

export interface InstanceResource extends Resource<InstanceView> {
  /** Absent once the instance is terminated. */
  vm?: VirtualMachine | undefined;
  record?: InstanceRecord | undefined;
}

export const instances: ResourceKind<InstanceResource> = {
  type: 'instance',
  prefix: 'i',
  noun: 'instance ID',
  notFound: 'InvalidInstanceID.NotFound',
  malformed: 'InvalidInstanceID.Malformed',
  cloudTagType: 'UserVm',
  idFilter: 'instance-id',
  filters: instanceFilters,
  fetch: (ctx, query) => fetchInstances(ctx, query),
};

/** For the request that is launching them: to everyone else, instances are hidden until it has been answered. */
export const newInstances: ResourceKind<InstanceResource> = {
  ...instances,
  fetch: (ctx, query) => fetchInstances(ctx, query, { showsUnacknowledged: true }),
};
