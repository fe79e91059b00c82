import { idFromUuid } from '../../../../mappings/ids.ts';
import { isRouted, type Interface, type Subnet } from '../../../../mappings/network-model.ts';
import type { Context } from '../../../engine/context.ts';
import type { Records } from '../../../store/records.ts';
import { editInterfaces, withoutInstance } from '../state/change.ts';
import { addSecondaryAddresses, readNics } from '../interfaces/private-addresses.ts';
import { interfaceRecords, NETWORKS, ROUTERS, vpcRecords } from '../state/records.ts';
import { isFinalRefusal, refusalRecords, throwIfRefused } from '../state/refusals.ts';
import { park } from './parking.ts';

// What an instance needs from networking over its life. Each step is safe to repeat.

const recordsOf = (records: Records, vmUuid?: string, launchId?: string): Promise<Interface[]> =>
  records.list(interfaceRecords, { holders: [vmUuid && idFromUuid('i', vmUuid), launchId].flatMap((id) => id ?? []) });

const idsOf = (nics: readonly Interface[]): string[] => nics.map(({ id }) => id);

/** Puts an instance's rules and public addresses in place. It is started only after this. */
export async function connectInstance(ctx: Context, vmUuid: string): Promise<void> {
  const routed = (await recordsOf(ctx.records, vmUuid)).filter(({ isRouted }) => isRouted);
  if (!routed[0]) return;
  const vm = routed.some(({ addresses }) => addresses.length > 1) ? await readNics(ctx, vmUuid) : undefined;
  if (vm) for (const nic of routed) await addSecondaryAddresses(ctx, vm, nic);
  await ctx.transact(async (tx) => {
    for (const { id } of routed) tx.records.remove(refusalRecords, id);
    await editInterfaces(tx, idsOf(routed), (nic) => ({
      ...nic,
      attachment: nic.attachment && { ...nic.attachment, isPlugged: !nic.attachment.isDetaching },
      awaitsPublicIp: nic.wantsPublicIp && !nic.addresses[0]?.public,
    }));
  });
  await ctx.converge(ROUTERS, routed[0].vpcId);
  for (const { id } of routed) await throwIfRefused(ctx, id);
}

/** A router that refuses everything must not keep an instance from stopping or ending. Its reconciler goes on trying. */
async function convergeIfPossible(ctx: Context, vpcId: string): Promise<void> {
  await ctx.converge(ROUTERS, vpcId).catch((error: unknown) => {
    if (!isFinalRefusal(error)) throw error;
  });
}

/** A stopped instance gives its automatic public address back, as on EC2. */
export async function disconnectInstance(ctx: Context, vmUuid: string): Promise<void> {
  const nics = (await recordsOf(ctx.records, vmUuid)).filter(
    ({ isRouted, wantsPublicIp }) => isRouted && wantsPublicIp,
  );
  if (!nics[0]) return;
  await ctx.transact((tx) =>
    editInterfaces(tx, idsOf(nics), (nic) => ({
      ...nic,
      awaitsPublicIp: undefined,
      addresses: nic.addresses.map((address) => (address.public?.associationId ? address : { ip: address.ip })),
    })),
  );
  await convergeIfPossible(ctx, nics[0].vpcId);
}

async function parkIfPossible(ctx: Context, vmUuid: string): Promise<void> {
  try {
    await park(ctx, vmUuid);
  } catch (error) {
    if (!isFinalRefusal(error)) throw error;
    ctx.log.warn(
      { vm: vmUuid, reason: String(error) },
      'a VM could not be parked, and holds its network until it is expunged',
    );
  }
}

/** The VPC whose router a VM is behind, whether or not the store still has its interfaces. */
async function vpcIdsOf(ctx: Context, vmUuid: string): Promise<string[]> {
  const vm = await readNics(ctx, vmUuid);
  if (!vm?.nic.some(({ type }) => type === 'Isolated')) return [];
  const stored = await ctx.records.list(vpcRecords);
  const isOn = (subnet: Subnet): boolean =>
    isRouted(subnet) && vm.nic.some(({ networkid }) => networkid === subnet.uuid);
  return stored.filter(({ subnets }) => subnets.some(isOn)).map(({ id }) => id);
}

/** Takes a stopped VM, or a launch that made none, out of its networks before it is destroyed. */
export async function releaseNetwork(
  ctx: Context,
  { launchId, vmUuid, park: mustPark }: { launchId?: string | undefined; vmUuid?: string | undefined; park: boolean },
): Promise<void> {
  const recorded = await ctx.transact(async (tx) => {
    const nics = await recordsOf(tx.records, vmUuid, launchId);
    await editInterfaces(tx, idsOf(nics), withoutInstance);
    const vpcIds = [...new Set(nics.filter(({ isRouted }) => isRouted).map(({ vpcId }) => vpcId))];
    for (const vpcId of vpcIds) for (const kind of [ROUTERS, NETWORKS]) tx.reconcile(kind, vpcId);
    return vpcIds;
  });
  if (vmUuid === undefined) return;
  const vpcIds = recorded.length > 0 ? recorded : await vpcIdsOf(ctx, vmUuid);
  for (const vpcId of vpcIds) await convergeIfPossible(ctx, vpcId);
  if (mustPark) await parkIfPossible(ctx, vmUuid);
  // Its tier may be empty now.
  await ctx.transact((tx) => {
    for (const vpcId of vpcIds) tx.reconcile(NETWORKS, vpcId);
  });
}
