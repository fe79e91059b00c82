import { isDeepStrictEqual } from 'node:util';
import { groupBy } from '../../../../mappings/group-by.ts';
import type { Interface, Vpc } from '../../../../mappings/network-model.ts';
import { noRowsIfUnknown } from '../../../cloudstack/error.ts';
import type { Context } from '../../../engine/context.ts';
import { livingAmong } from '../../catalog/index.ts';
import { nicOf } from '../interfaces/private-addresses.ts';
import { listLiving } from '../interfaces/vanished.ts';
import { editInterfaces, withoutInstance } from '../state/change.ts';
import { NETWORKS } from '../state/records.ts';
import type { StoredVpc } from '../state/vpc-state.ts';

// Takes instances that were destroyed or unplugged in CloudStack out of a VPC's records.

const vmOf = ({ attachment }: Interface): string => attachment?.vmUuid ?? '';

/** Those of one subnet's interfaces whose VMs a count does not find alive there. It misses a NIC that was replaced. */
async function uncounted(ctx: Context, vpc: Vpc | undefined, nics: [Interface, ...Interface[]]): Promise<Interface[]> {
  const networkUuid = vpc?.subnets.find(({ id }) => id === nics[0].subnetId)?.uuid;
  if (networkUuid === undefined || nics.length === 1) return nics;
  const living = new Set(await livingAmong(ctx, nics.map(vmOf), networkUuid).catch(noRowsIfUnknown));
  return nics.filter((nic) => !living.has(vmOf(nic)));
}

/** An interface whose VM or NIC is gone must not keep rules open. True if there was one. */
export async function dropVanished(ctx: Context, stored: StoredVpc, countsFirst: boolean): Promise<boolean> {
  const attached = stored.interfaces.filter(({ attachment }) => attachment?.vmUuid !== undefined);
  const look = async (suspects: readonly Interface[]): Promise<Interface[]> => {
    const living = await listLiving(ctx, [...new Set(suspects.map(vmOf))]);
    return suspects.filter(
      (nic) =>
        !living.has(vmOf(nic)) || (nic.attachment?.isPlugged && nic.isRouted && !nicOf(living.get(vmOf(nic)), nic)),
    );
  };
  const bySubnet = [...groupBy(attached, ({ subnetId }) => subnetId).values()];
  const doubtful = countsFirst ? await Promise.all(bySubnet.map((nics) => uncounted(ctx, stored.vpc, nics))) : bySubnet;
  const vanished = await look(await look(doubtful.flat()));
  if (vanished.length === 0) return false;
  await ctx.transact(async (tx) => {
    const isUnchanged = (nic: Interface): boolean =>
      vanished.some(({ attachment }) => isDeepStrictEqual(attachment, nic.attachment));
    await editInterfaces(
      tx,
      vanished.map(({ id }) => id),
      (nic) => (isUnchanged(nic) ? withoutInstance(nic) : nic),
    );
    for (const vpcId of new Set(vanished.filter(({ isRouted }) => isRouted).map((nic) => nic.vpcId)))
      tx.reconcile(NETWORKS, vpcId);
  });
  return true;
}
