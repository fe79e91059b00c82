import { defaultVpcIdOf } from '../../../../mappings/network-defaults.ts';
import type { Subnet } from '../../../../mappings/network-model.ts';
import type { Context } from '../../../engine/context.ts';
import { countVmsOn } from '../interfaces/used-addresses.ts';
import { vpcRecords } from '../state/records.ts';
import { arrangeTopology, listNetworkRows, type Topology } from '../state/topology.ts';
import type { NetworkRequest } from './launch-request.ts';

/** What a launch reads of its networks before it plans. */
export interface LaunchSite {
  /** For a launch into one subnet, only that subnet's VPC is sure to be whole. */
  topology: Topology;
  /** The number of VMs on that subnet. */
  vmCount: number | undefined;
}

/** Absent for several interfaces, or an existing one. With no subnet named, a launch goes to the default VPC. */
function solePlaceOf({
  SubnetId,
  NetworkInterfaces = [],
}: NetworkRequest): { subnetId?: string | undefined } | undefined {
  const [first, ...others] = NetworkInterfaces;
  return others.length > 0 || first?.NetworkInterfaceId ? undefined : { subnetId: first?.SubnetId ?? SubnetId };
}

export async function loadLaunchSite(ctx: Context, request: NetworkRequest): Promise<LaunchSite> {
  const place = solePlaceOf(request);
  const isNamed = ({ id }: Subnet): boolean => id === place?.subnetId;
  // The store goes first, because a network is recorded only after it has been made.
  const stored = await ctx.records.list(vpcRecords);
  const vpc = stored.find(({ subnets }) => subnets.some(isNamed));
  const subnet = vpc?.cloud && vpc.subnets.find(isNamed);
  const [rows, vmCount] = await Promise.all([
    listNetworkRows(ctx, place && !place.subnetId ? { id: defaultVpcIdOf(ctx.caller.owner) } : vpc),
    subnet && countVmsOn(ctx, subnet),
  ]);
  return { topology: arrangeTopology(ctx.caller.owner, stored, rows), vmCount };
}
