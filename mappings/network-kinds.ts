import type { CloudZone } from '../src/cloudstack/commands/catalog.ts';
import type { CloudNetwork, NetworkOffering, VpcOffering } from '../src/cloudstack/commands/network.ts';

type WithServices = Pick<CloudNetwork, 'service'>;

const offers = (row: WithServices, ...services: string[]): boolean =>
  services.every((wanted) => row.service.some(({ name }) => name === wanted));

/** The compiled rules are those of CloudStack's own router in NAT mode, on IPv4. */
const isStockRouter = (offering: WithServices & { internetprotocol?: string }, ...services: string[]): boolean =>
  offering.internetprotocol !== 'DualStack' &&
  ['Dhcp', 'SourceNat', 'StaticNat', ...services].every((wanted) =>
    offering.service.some(
      ({ name, provider }) => name === wanted && provider?.some((by) => /VirtualRouter$/.test(by.name)),
    ),
  ) &&
  offers(offering, 'UserData');

/** By its services, not its zone: from 4.20 a plain Advanced zone can have such a network too. */
export const hasNativeGroups = (network: CloudNetwork): boolean =>
  network.type === 'Shared' && offers(network, 'SecurityGroup');

/** Only these zones have VPCs, isolated networks and public addresses to hand out. */
export const hasRouters = (zone: CloudZone): boolean => zone.networktype === 'Advanced' && !zone.securitygroupsenabled;

/** What each kind of network needs of its offering. A user cannot choose a VLAN. */
export const suitsNetwork = {
  tier: (offering) => offering.forvpc && isStockRouter(offering, 'NetworkACL'),
  // Egress rules allow only where the default is to deny.
  isolated: (offering) => !offering.forvpc && isStockRouter(offering, 'Firewall') && !offering.egressdefaultpolicy,
  parking: (offering) => offering.guestiptype === 'L2' && !offering.ispersistent && offering.service.length === 0,
} satisfies Record<string, (offering: NetworkOffering) => boolean>;

export const suitsVpc = (offering: VpcOffering): boolean => isStockRouter(offering, 'NetworkACL');

/** CloudStack's stock offerings come first, and of those the plainest name. */
export const preferStock = (a: VpcOffering, b: VpcOffering): number =>
  Number(b.isdefault) - Number(a.isdefault) || a.name.localeCompare(b.name);

/** A tier cannot gain a load balancer without a restart. Several may have one if they share their offering. */
export const balancesPublicly = ({ service }: WithServices): boolean =>
  service.some(({ name, provider }) => name === 'Lb' && provider?.some((by) => /VirtualRouter$/.test(by.name)));
