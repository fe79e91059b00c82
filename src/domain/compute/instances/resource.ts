import type { InstanceStateName } from '@aws-sdk/client-ec2';
import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import type { InstanceRecord } from '../../../../mappings/instance-record.ts';
import type { InstanceView } from '../../../../mappings/instances.ts';
import type { VirtualMachine } from '../../../cloudstack/commands/compute.ts';
import type { Resource } from '../../../engine/resource.ts';

export interface InstanceResource extends Resource<InstanceView> {
  /** Absent once the instance is terminated. */
  vm?: VirtualMachine | undefined;
  record?: InstanceRecord | undefined;
}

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
