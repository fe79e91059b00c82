import { checkAddress } from '../../../../mappings/addressing.ts';
import type { Interface, Subnet } from '../../../../mappings/network-model.ts';
import type { Context } from '../../../engine/context.ts';
import { tryAgain } from '../../../engine/errors.ts';
import { NETWORKS, vpcRecords } from '../state/records.ts';
import { findRefusal } from '../state/refusals.ts';
import type { NetworkRows } from '../state/topology.ts';

/** The UUID of the network for an interface that has just been given to an instance. It is made if need be. */
export async function networkFor(
  ctx: Context,
  nic: Interface,
  plan?: { rows: NetworkRows | undefined; subnets: readonly Subnet[] },
): Promise<string> {
  const readSubnet = async (): Promise<Subnet | undefined> => {
    const subnet = (await ctx.records.get(vpcRecords, nic.vpcId))?.subnets.find(({ id }) => id === nic.subnetId);
    return subnet?.isReclaiming ? undefined : subnet;
  };
  let subnet = await readSubnet();
  const uuid = subnet?.uuid;
  // A network that is newer than the plan is not among its rows. Without this, each instance would wait for a pass.
  const isNew = uuid !== undefined && plan?.subnets.every((planned) => planned.uuid !== uuid);
  if (!isNew && !plan?.rows?.networks.has(uuid ?? '')) {
    await ctx.converge(NETWORKS, nic.vpcId);
    subnet = await readSubnet();
  }
  if (subnet?.uuid === undefined) {
    throw (await findRefusal(ctx, nic.subnetId)) ?? tryAgain(`The network of ${nic.subnetId} is not there yet.`);
  }
  for (const { ip } of nic.addresses) checkAddress(subnet, ip);
  return subnet.uuid;
}
