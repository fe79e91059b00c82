import { unsupported } from '../../../../mappings/errors/ec2-error.ts';
import { balancesPublicly, preferStock, suitsNetwork, suitsVpc } from '../../../../mappings/network-kinds.ts';
import type { Cloud } from '../../../cloudstack/cloud.ts';
import type { NetworkOffering, VpcOffering } from '../../../cloudstack/commands/network.ts';

export type Purpose = keyof typeof suitsNetwork;

export const OFFERING_NEEDS: Record<Purpose | 'vpc', string> = {
  vpc: 'VPC offering with NAT and network ACLs on the virtual router',
  tier: 'VPC network offering with NAT and network ACLs on the virtual router',
  isolated: 'isolated network offering with NAT and a firewall on the virtual router, whose egress policy is deny',
  parking: 'L2 network offering without services',
};

export async function findNetworkOffering(
  cloud: Cloud,
  zoneid: string,
  purpose: Purpose,
  chosen?: string,
): Promise<NetworkOffering | undefined> {
  const offerings = await cloud.catalog('listNetworkOfferings', { zoneid, state: 'Enabled' });
  const suitable = offerings
    .filter((offering) => !offering.specifyvlan && suitsNetwork[purpose](offering))
    .sort(preferStock);
  if (chosen !== undefined) return suitable.find(({ id, name }) => id === chosen || name === chosen);
  return (purpose === 'tier' ? suitable.find(balancesPublicly) : undefined) ?? suitable[0];
}

export async function findVpcOffering(cloud: Cloud, zoneid: string, chosen?: string): Promise<VpcOffering | undefined> {
  const suitable = (await cloud.catalog('listVPCOfferings', { zoneid, state: 'Enabled' })).filter(suitsVpc);
  return suitable.sort(preferStock).find(({ id, name }) => chosen === undefined || id === chosen || name === chosen);
}

/** `chosen` is the operator's choice of an offering, by name or UUID. */
export async function offeringId(
  cloud: Cloud,
  zoneid: string,
  purpose: Purpose | 'vpc',
  chosen?: string,
): Promise<string> {
  const offering = await (purpose === 'vpc'
    ? findVpcOffering(cloud, zoneid, chosen)
    : findNetworkOffering(cloud, zoneid, purpose, chosen));
  if (offering) return offering.id;
  const named = chosen === undefined ? '' : ` that networks.${purpose}Offering names`;
  throw unsupported(`The zone has no enabled ${OFFERING_NEEDS[purpose]}${named}. Ask the cloud's operator for one.`);
}
