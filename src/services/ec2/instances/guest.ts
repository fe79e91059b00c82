import { toUserData } from '../../../../mappings/instances.ts';
import { isRefusal } from '../../../cloudstack/error.ts';
import { instances, stoppedVm, updateRecord, type InstanceResource } from '../../../domain/compute/index.ts';
import { defineAction } from '../../../engine/action.ts';
import type { Context } from '../../../engine/context.ts';
import { find } from '../../../engine/resource.ts';

const BLANK_LINE = Buffer.from('\n').toString('base64');

/** In Base64. */
export async function readUserData({ cloud }: Context, { vm, record }: InstanceResource): Promise<string | undefined> {
  if (!vm) return undefined;
  const { userdata } = await cloud.call('getVirtualMachineUserData', { virtualmachineid: vm.id });
  return record?.isUserDataCleared && userdata === BLANK_LINE ? undefined : userdata;
}

export async function setUserData(ctx: Context, instance: InstanceResource, data: string | Uint8Array): Promise<void> {
  const userdata = toUserData(data);
  const { id } = stoppedVm(instance);
  await updateRecord(ctx, id, async () => {
    await ctx.cloud.call('updateVirtualMachine', { id, userdata: userdata ?? BLANK_LINE });
    return { isUserDataCleared: userdata === undefined };
  });
}

async function readPassword({ cloud }: Context, id: string): Promise<string> {
  try {
    return (await cloud.call('getVMPassword', { id })).encryptedpassword;
  } catch (error) {
    if (isRefusal(error, /No password/i)) return '';
    throw error;
  }
}

export const getPasswordData = defineAction('GetPasswordData', {
  commands: ['getVMPassword', 'listVirtualMachines'],
  accepts: ['InstanceId'],
  limits: 'Empty unless the template is password-enabled and the instance was launched with an RSA key.',
  async run({ InstanceId }, ctx) {
    const { id, vm } = await find(ctx, instances, InstanceId);
    return { InstanceId: id, Timestamp: new Date(), PasswordData: vm ? await readPassword(ctx, vm.id) : '' };
  },
});
