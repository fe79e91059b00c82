import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { supports } from '../../../cloudstack/releases.ts';
import type { Context } from '../../../engine/context.ts';
import type { InstanceResource } from './kind.ts';
import { updateRecord } from './records.ts';

export const isTerminationProtected = ({ vm, record }: InstanceResource): boolean =>
  vm?.deleteprotection === true || record?.terminationProtected === true;

export const isStopProtected = ({ record }: InstanceResource): boolean => record?.stopProtected === true;

export const protectedError = (id: string, change: 'stopped' | 'terminated', attribute: string): Ec2Error =>
  new Ec2Error(
    'OperationNotPermitted',
    `The instance '${id}' may not be ${change}. Modify its '${attribute}' instance attribute and try again.`,
  );

/**
 * From 4.20 CloudStack holds the protection, so that it covers its own UI too. Without a value, this hands over what
 * the record has held during the launch, when the VM still had to be destroyed if anything failed.
 */
export function setTerminationProtection(ctx: Context, uuid: string, value?: boolean): Promise<void> {
  return updateRecord(ctx, uuid, async ({ terminationProtected }) => {
    if (!(await supports(ctx.cloud, 'deleteProtection')))
      return { terminationProtected: value ?? terminationProtected };
    const deleteprotection = value ?? terminationProtected;
    if (deleteprotection !== undefined) await ctx.cloud.call('updateVirtualMachine', { id: uuid, deleteprotection });
    return { terminationProtected: undefined };
  });
}
