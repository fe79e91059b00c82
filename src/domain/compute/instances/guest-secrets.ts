import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import type { VirtualMachine } from '../../../cloudstack/commands/compute.ts';
import type { Context } from '../../../engine/context.ts';
import { readVm } from '../../catalog/index.ts';

// CloudStack copies a VM's details into a template that is made from it, and from there into every new VM.

const PASSWORD_DETAILS = ['Encrypted.Password', 'password'];

/** A launch's own key has replaced the image's. */
const isInherited = (name: string, hasKey: boolean): boolean =>
  PASSWORD_DETAILS.includes(name) || (!hasKey && name.startsWith('SSH.'));

/** Takes the key and password of an image's builder from a VM that has never run. */
export async function dropInheritedSecrets(ctx: Context, vm: VirtualMachine, hasKey: boolean): Promise<void> {
  const details = Object.entries(vm.details ?? {});
  if (!details.some(([name]) => isInherited(name, hasKey))) return;
  // The update replaces all details, apart from the read-only ones, which a user may not even send.
  const readOnly = (vm.readonlydetails ?? '').split(',').map((name) => name.trim());
  const kept = details.filter(([name]) => !isInherited(name, hasKey) && !readOnly.includes(name));
  const change = kept.length > 0 ? { details: [Object.fromEntries(kept)] } : { cleanupdetails: true };
  await ctx.cloud.call('updateVirtualMachine', { id: vm.id, ...change });
  if (Object.keys((await readVm(ctx, vm.id))?.details ?? {}).some((name) => isInherited(name, hasKey))) {
    throw new Ec2Error(
      'InvalidAMIID.Unavailable',
      "The image holds its builder's key or password, and CloudStack keeps them.",
    );
  }
}
