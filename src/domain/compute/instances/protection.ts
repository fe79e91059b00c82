import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { idFromUuid } from '../../../../mappings/ids.ts';
import { isRefusal } from '../../../cloudstack/error.ts';
import { supports } from '../../../cloudstack/releases.ts';
import type { Context } from '../../../engine/context.ts';
import { isLockedOut } from '../../../engine/errors.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import { instanceRecords, updateInstance } from './records.ts';
import { isIn, type InstanceResource } from './resource.ts';

export const isTerminationProtected = ({ vm, record }: InstanceResource): boolean =>
  vm?.deleteprotection === true || record?.terminationProtected === true;

export const isStopProtected = ({ record }: InstanceResource): boolean => record?.stopProtected === true;

const protectedError = (id: string, change: string, attribute: string): Ec2Error =>
  new Ec2Error(
    'OperationNotPermitted',
    `The instance '${id}' may not be ${change}. Modify its '${attribute}' instance attribute and try again.`,
  );

export async function refuseIfProtected(
  tx: Transaction,
  targets: readonly InstanceResource[],
  change: 'stopped' | 'terminated',
): Promise<void> {
  const records = await tx.records.list(instanceRecords, { ids: targets.map(({ id }) => id) });
  const byId = new Map(records.map((record) => [record.id, record]));
  for (const target of targets.filter((each) => !isIn(each, 'shutting-down', 'terminated'))) {
    const instance = { ...target, record: byId.get(target.id) };
    if (change === 'terminated' && isTerminationProtected(instance)) {
      throw protectedError(target.id, change, 'disableApiTermination');
    }
    if (isStopProtected(instance)) throw protectedError(target.id, change, 'disableApiStop');
  }
}

/** From 4.20 CloudStack holds the protection, so that it covers its own UI too. */
export async function setTerminationProtection(ctx: Context, uuid: string, value: boolean): Promise<void> {
  const isNative = await supports(ctx.cloud, 'deleteProtection');
  if (isNative) await ctx.cloud.call('updateVirtualMachine', { id: uuid, deleteprotection: value });
  await ctx.transact((tx) => updateInstance(tx, uuid, { terminationProtected: isNative ? undefined : value }));
}

/**
 * The record holds the protection during a launch, whose VM must be destroyed if anything fails.
 * It goes on holding it if CloudStack refuses to take over.
 */
export async function handOverProtection(ctx: Context, uuid: string): Promise<void> {
  const id = idFromUuid('i', uuid);
  if (
    !(await supports(ctx.cloud, 'deleteProtection')) ||
    !(await ctx.records.get(instanceRecords, id))?.terminationProtected
  )
    return;
  try {
    await ctx.cloud.call('updateVirtualMachine', { id: uuid, deleteprotection: true });
  } catch (error) {
    if (isRefusal(error) && !isLockedOut(error)) return;
    throw error;
  }
  await ctx.transact((tx) => tx.records.update(instanceRecords, id, { terminationProtected: undefined }));
}
