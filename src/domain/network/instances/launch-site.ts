import type { Context } from '../../../engine/context.ts';
import { countVmsOn } from '../interfaces/used-addresses.ts';
import { vpcRecords } from '../state/records.ts';
import { arrangeTopology, listNetworkRows, type Topology } from '../state/topology.ts';
import type { NetworkRequest } from './launch-request.ts';

/** What a launch reads of its networks before it plans. */
export interface LaunchSite {
  /** If the request names one subnet, in a VPC of the gateway's, only that VPC is sure to be whole. */
  topology: Topology;
  /** The number of VMs on that subnet. */
  vmCount: number | undefined;
}

function soleSubnetIdOf({ SubnetId, NetworkInterfaces = [] }: NetworkRequest): string | undefined {
  const [first, ...others] = NetworkInterfaces;
  return others.length > 0 || first?.NetworkInterfaceId ? undefined : (first?.SubnetId ?? SubnetId);
}

export async function loadLaunchSite(ctx: Context, request: NetworkRequest): Promise<LaunchSite> {
  const subnetId = soleSubnetIdOf(request);
  // The store goes first, because a network is recorded only after it has been made.
  const stored = await ctx.records.list(vpcRecords);
  const vpc = stored.find(({ subnets }) => subnets.some(({ id }) => id === subnetId));
  const subnet = vpc?.cloud && vpc.subnets.find(({ id }) => id === subnetId);
  const [rows, vmCount] = await Promise.all([
    listNetworkRows(ctx, vpc?.cloud?.uuid),
    subnet && countVmsOn(ctx, subnet),
  ]);
  return { topology: arrangeTopology(ctx.caller.owner, stored, rows), vmCount };
}
