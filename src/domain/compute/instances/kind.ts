import type { InstanceStateName } from '@aws-sdk/client-ec2';
import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { instanceFilters } from '../../../../mappings/instance-filters.ts';
import type { InstanceRecord, InstanceView } from '../../../../mappings/instances.ts';
import type { VirtualMachine } from '../../../cloudstack/commands/compute.ts';
import type { Resource, ResourceKind } from '../../../engine/resource.ts';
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

export const isIn = ({ view }: InstanceResource, ...states: InstanceStateName[]): boolean =>
  states.some((state) => state === view.State?.Name);

/** The VM of an instance that can still be changed. */
export function liveVm(instance: InstanceResource): VirtualMachine {
  if (instance.vm && !isIn(instance, 'shutting-down')) return instance.vm;
  throw new Ec2Error('IncorrectInstanceState', `The instance '${instance.id}' is terminated or shutting down.`);
}

export function stoppedVm(instance: InstanceResource): VirtualMachine {
  if (isIn(instance, 'stopped')) return liveVm(instance);
  throw new Ec2Error('IncorrectInstanceState', `The instance '${instance.id}' is not in the 'stopped' state.`);
}
