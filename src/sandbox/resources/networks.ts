import { SUCCESS, type Call, type Commands } from '../api/call.ts';
import { failed, invalid, printed } from '../api/errors.ts';
import { inJob } from '../api/jobs.ts';
import { BY_NAME, byId, filtered, listed, scope } from '../api/listing.ts';
import { DOMAIN, ownerFields, serviceViews, tagViews, zoneFields } from '../api/views.ts';
import type { Network } from '../model/machines.ts';
import type { Routed } from '../model/routed.ts';
import type { Account, Fields } from '../model/rows.ts';
import type { Cloud } from '../state/cloud.ts';
import { newRow } from '../state/table.ts';
import { releaseAddress } from './address-pool.ts';
import { hasRouters, hasServicesAskedFor } from './network-offerings.ts';
import { checkQuota } from './quotas.ts';
import { checkTierFits, DEFAULT_SUBNET, subnetAskedFor } from './subnets.ts';

const ZONE_DNS = '192.0.2.53';

export const isShared = (network: Network): boolean => network.offering.guestType === 'Shared';

export const defaultDomain = (owner: Account): string => `cs${owner.serial.toString(16)}cloud.internal`;

type NewNetwork = Pick<Network, 'name' | 'owner' | 'zone' | 'offering'> & Partial<Network>;

export function addNetwork(cloud: Cloud, given: NewNetwork): Network {
  const { guestType } = given.offering;
  return cloud.networks.add({
    ...newRow(),
    ...given,
    displayText: given.displayText ?? given.name,
    state: guestType === 'Shared' ? 'Setup' : 'Allocated',
    subnet: guestType === 'L2' ? undefined : (given.subnet ?? DEFAULT_SUBNET),
    domain: guestType === 'L2' ? undefined : (given.vpc?.domain ?? given.domain ?? defaultDomain(given.owner)),
    nics: new Set(),
    addressesInUse: new Set(),
    routerUpdates: 0,
  });
}

/** What a create command may say about names and DNS. */
export const namingAskedFor = (call: Call): Pick<Routed, 'name' | 'displayText' | 'domain' | 'dns1' | 'dns2'> => ({
  name: call.required('name'),
  displayText: call.filled('displaytext') ?? call.required('name'),
  domain: call.filled('networkdomain'),
  dns1: call.filled('dns1'),
  dns2: call.filled('dns2'),
});

export function networkView(cloud: Cloud, network: Network): Fields {
  const { offering, vpc } = network;
  // An older release shows the zone's servers for a tier, though its router asks the VPC's.
  const resolver = vpc && cloud.atLeast('4.20') ? vpc : network;
  const listsRange = network.zone.networkType !== 'Basic' || cloud.atLeast('4.21');
  return {
    id: network.id,
    name: network.name,
    displaytext: network.displayText,
    state: network.state,
    created: network.created,
    type: offering.guestType,
    traffictype: 'Guest',
    acltype: isShared(network) ? 'Domain' : 'Account',
    ...(listsRange && network.subnet),
    ...zoneFields(network.zone),
    ...(isShared(network) ? DOMAIN : ownerFields(network.owner)),
    networkofferingid: offering.id,
    networkofferingname: offering.name,
    service: serviceViews(offering.services),
    networkdomain: network.domain,
    dns1: resolver.dns1 ?? ZONE_DNS,
    dns2: resolver.dns2,
    vpcid: vpc?.id,
    vpcname: vpc?.name,
    aclid: network.acl?.id,
    aclname: network.acl?.name,
    egressdefaultpolicy: 'Firewall' in offering.services ? false : undefined,
    issystem: false,
    ispersistent: false,
    restartrequired: false,
    canusefordeploy: true,
    tags: tagViews(network, 'Network'),
  };
}

function tierAskedFor(call: Call, { offering, zone, subnet }: NewNetwork): Pick<Network, 'vpc' | 'acl'> {
  const vpc = call.optionalOwnRow(call.cloud.vpcs, 'vpcid');
  if (vpc && !offering.forVpc) throw invalid("Network offering can't be used for VPC networks");
  if (!vpc && offering.forVpc) throw invalid('Network offering can be used for VPC networks only');
  if (!vpc) return {};
  if (vpc.zone !== zone) throw invalid("New network doesn't belong to vpc zone");
  const acl = call.optionalRow(call.cloud.aclLists, 'aclid');
  if (acl?.vpc && acl.vpc !== vpc) throw invalid(`${printed('ACL', acl)} does not belong to the VPC [${vpc.serial}].`);
  if (call.has('dns1')) throw invalid('DNS can not be specified for a VPC tier');
  checkTierFits(call.cloud, vpc, subnet);
  return { vpc, acl };
}

export const networkCommands: Commands = {
  createNetwork(call) {
    const { cloud } = call;
    const zone = call.row(cloud.zones, 'zoneid');
    const offering = call.row(cloud.networkOfferings, 'networkofferingid');
    if (zone.networkType === 'Basic')
      throw invalid('Only AclType=Domain can be specified for network creation in Basic zone');
    if (offering.guestType === 'Shared')
      throw invalid('Only ROOT admin is allowed to specify vlanId or bypass vlan overlap check');
    if (offering.guestType === 'Isolated' && !hasRouters(zone)) {
      throw invalid('Only shared or L2 guest network can be created in security group enabled zone');
    }
    const network = { ...namingAskedFor(call), zone, offering, owner: call.owner(), subnet: subnetAskedFor(call) };
    const tier = tierAskedFor(call, network);
    if (tier.vpc && tier.vpc.owner !== network.owner) {
      throw invalid(`Vpc ${printed('VPC', tier.vpc)} owner is different from the network owner`);
    }
    checkQuota(cloud, network.owner, { network: 1 });
    return { network: networkView(cloud, addNetwork(cloud, { ...network, ...tier })) };
  },

  listNetworks(call) {
    const shows = scope(call);
    const visible = byId(call, call.cloud.networks).filter((network) => isShared(network) || shows(network.owner));
    const networks = filtered<Network>(call, visible, {
      ...BY_NAME,
      zoneid: (network) => network.zone,
      vpcid: (network) => network.vpc,
      forvpc: (network) => network.vpc !== undefined,
      type: (network) => network.offering.guestType,
      acltype: (network) => (isShared(network) ? 'Domain' : 'Account'),
      traffictype: () => 'Guest',
      networkofferingid: (network) => network.offering,
    }).filter(({ offering }) => hasServicesAskedFor(call, offering.services));
    return listed(call, 'network', networks.reverse(), (network) => networkView(call.cloud, network));
  },

  updateNetwork(call) {
    const network = call.ownRow(call.cloud.networks);
    return inJob(call, () => {
      if (network.vpc && (call.has('dns1') || call.has('dns2')))
        throw invalid('DNS can not be specified for a VPC tier');
      network.name = call.filled('name') ?? network.name;
      network.displayText = call.filled('displaytext') ?? network.displayText;
      network.domain = call.filled('networkdomain') ?? network.domain;
      for (const server of ['dns1', 'dns2'] as const) if (call.has(server)) network[server] = call.filled(server);
      return { network: networkView(call.cloud, network) };
    });
  },

  deleteNetwork(call) {
    const { cloud } = call;
    const network = call.checkAccess(call.row(cloud.networks));
    if (network.removed) throw invalid(`Network ID=${network.serial} doesn't exist`);
    return inJob(call, () => {
      if (call.flag('forced') && !call.isAdmin) {
        throw invalid("Delete network with 'forced' option can only be called by root admins");
      }
      // A destroyed VM keeps its NICs, and so the network, until it is expunged.
      if ([...network.nics].some(({ vm }) => vm.state !== 'Expunging')) throw failed('Failed to delete network');
      for (const address of cloud.publicAddresses.where((address) => address.network === network)) {
        if (!address.vpc) releaseAddress(cloud, address);
      }
      cloud.firewallRules.removeWhere((rule) => rule.served === network);
      cloud.networks.remove(network);
      return SUCCESS;
    });
  },
};
