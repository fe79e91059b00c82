import type { IamInstanceProfileSpecification } from '@aws-sdk/client-ec2';
import { randomId } from '../../../../mappings/ids.ts';
import type { InstanceOptions, ProfileAssociation } from '../../../../mappings/instance-options.ts';
import type { Context } from '../../../engine/context.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import { findInstanceProfile } from '../../catalog/index.ts';
import { instanceRecords, updateInstance } from './records.ts';
import { liveVm, type InstanceResource } from './resource.ts';

/** Lays changes over an instance's options as the transaction finds them, and gives the result. */
export async function updateOptions(
  tx: Transaction,
  instance: InstanceResource,
  change: InstanceOptions | ((present: InstanceOptions) => InstanceOptions),
): Promise<InstanceOptions> {
  const { id: uuid } = liveVm(instance);
  const present = (await tx.records.get(instanceRecords, instance.id))?.options ?? {};
  const options = { ...present, ...(typeof change === 'function' ? change(present) : change) };
  await updateInstance(tx, uuid, { options });
  return options;
}

export const newAssociation = async (
  ctx: Context,
  profile: IamInstanceProfileSpecification,
): Promise<ProfileAssociation> => ({
  id: randomId('iip-assoc'),
  profile: await findInstanceProfile(ctx, profile),
  at: new Date(),
});
