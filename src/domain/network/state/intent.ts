import type { AddressFilter, Intent } from '../../../../mappings/network-intent.ts';
import type { Subnet, Vpc, VpcState } from '../../../../mappings/network-model.ts';
import { toIntent } from '../../../policy/to-intent.ts';
import type { VpcRows } from './vpc-state.ts';

/** The public addresses of such a VPC let nothing in without firewall rules. */
export function hasAddressFirewall(vpc: Vpc, { cloudVpcs }: VpcRows): boolean {
  return cloudVpcs.get(vpc.cloud?.uuid ?? '')?.service?.some(({ name }) => name === 'Firewall') ?? false;
}

/** A tier that has yet to be made is taken to have port forwarding, as the stock offerings do. */
function addressFilterOf(vpc: Vpc, subnet: Subnet, rows: VpcRows): AddressFilter | undefined {
  if (subnet.kind !== 'tier') return undefined;
  if (hasAddressFirewall(vpc, rows)) return 'firewall';
  const tier = rows.networks.get(subnet.uuid ?? '');
  if (tier && !tier.service.some(({ name }) => name === 'PortForwarding')) return undefined;
  return rows.forwardsBySource ? 'forwarding' : 'forwarding-by-port';
}

/** What is asked of a VPC's routers, with what this cloud's routers can do. */
export function intentOf(state: VpcState, rows: VpcRows, natAddress?: string): Intent {
  return toIntent(state, { addressFilterOf: (subnet) => addressFilterOf(state.vpc, subnet, rows), natAddress });
}
