import { isRefusal } from '../../../cloudstack/error.ts';
import { instances } from '../../../domain/compute/index.ts';
import { defineAction } from '../../../engine/action.ts';
import type { Context } from '../../../engine/context.ts';
import { find } from '../../../engine/resource.ts';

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

export const getConsoleOutput = defineAction('GetConsoleOutput', {
  commands: ['listVirtualMachines'],
  accepts: ['InstanceId', 'Latest'],
  standIn: 'fixed',
  limits: 'Always empty: CloudStack keeps no console log.',
  async run({ InstanceId }, ctx) {
    return { InstanceId: (await find(ctx, instances, InstanceId)).id, Timestamp: new Date(), Output: '' };
  },
});
