import { Ec2Error } from '../../../mappings/errors/ec2-error.ts';
import { idFromUuid } from '../../../mappings/ids.ts';
import type { Interface } from '../../../mappings/network-model.ts';
import { isRefusal } from '../../cloudstack/error.ts';
import type { Context } from '../../engine/context.ts';
import { giveAutomaticAddress, takingAutomaticAddresses } from './automatic-addresses.ts';
import { changeVpc, type Draft } from './change.ts';
import { park, readNics } from './parking.ts';
import { addSecondaryAddresses } from './private-addresses.ts';
import { interfaceRecords } from './records.ts';
import { leaveInstance } from './vanished.ts';

const recordsOf = (ctx: Context, vmUuid?: string, launchId?: string): Promise<Interface[]> =>
  ctx.records.list(interfaceRecords, {
    holders: [vmUuid && idFromUuid('i', vmUuid), launchId].flatMap((id) => id ?? []),
  });

const interfacesOf = (draft: Draft, vmUuid: string): Interface[] =>
  draft.interfaces.filter(({ attachment }) => attachment?.vmUuid === vmUuid);

/** Puts an instance's rules and public addresses in place. It is started only after this. */
export async function connectInstance(ctx: Context, vmUuid: string): Promise<void> {
  const routed = (await recordsOf(ctx, vmUuid)).filter(({ isRouted }) => isRouted);
  if (!routed[0]) return;
  const vm = routed.some(({ addresses }) => addresses.length > 1) ? await readNics(ctx, vmUuid) : undefined;
  if (vm) for (const nic of routed) await addSecondaryAddresses(ctx, vm, nic);
  const plug = async (draft: Draft): Promise<void> => {
    for (const nic of interfacesOf(draft, vmUuid)) {
      if (nic.attachment) nic.attachment.isPlugged = true;
      await giveAutomaticAddress(ctx, draft.vpc, nic);
    }
  };
  await changeVpc(ctx, routed[0].vpcId, plug, { apply: 'always' });
}

/** A stopped instance gives its automatic public address back, as on EC2. */
export async function disconnectInstance(ctx: Context, vmUuid: string): Promise<void> {
  const nics = await recordsOf(ctx, vmUuid);
  const holder = nics.find(({ addresses: [primary] }) => primary?.public && !primary.public.associationId);
  if (!holder) return;
  const unmap = (draft: Draft): void => {
    for (const address of interfacesOf(draft, vmUuid).flatMap(({ addresses }) => addresses)) {
      if (!address.public?.associationId) address.public = undefined;
    }
  };
  await takingAutomaticAddresses(ctx, nics, () => changeVpc(ctx, holder.vpcId, unmap, { isTeardown: true }));
}

async function dropInterfaces(ctx: Context, nics: Interface[]): Promise<void> {
  const ids = new Set(nics.map(({ id }) => id));
  await ctx.tags.forget(...nics.filter(({ attachment }) => attachment?.deleteOnTermination).map(({ id }) => id));
  for (const { id } of nics.filter(({ isRouted }) => !isRouted)) await ctx.records.remove(interfaceRecords, id);
  const routed = nics.find(({ isRouted }) => isRouted);
  if (!routed) return;
  const leave = (draft: Draft): void => {
    leaveInstance(draft, ({ id }) => ids.has(id));
  };
  await takingAutomaticAddresses(ctx, nics, () => changeVpc(ctx, routed.vpcId, leave, { isTeardown: true }));
}

/** Takes a stopped VM, or a launch that made none, out of its networks before it is destroyed. */
export async function releaseNetwork(
  ctx: Context,
  { launchId, vmUuid, park: mustPark }: { launchId?: string | undefined; vmUuid?: string | undefined; park: boolean },
): Promise<void> {
  await dropInterfaces(ctx, await recordsOf(ctx, vmUuid, launchId));
  if (!mustPark || vmUuid === undefined) return;
  try {
    await park(ctx, vmUuid);
  } catch (error) {
    if (!isRefusal(error) && !(error instanceof Ec2Error && error.status < 500)) throw error;
    ctx.log.warn(
      { vm: vmUuid, reason: error.message },
      'a VM could not be parked, and holds its network until it is expunged',
    );
  }
}
