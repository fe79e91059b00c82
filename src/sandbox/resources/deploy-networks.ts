import type { Call } from '../api/call.ts';
import { denied, invalid, printed } from '../api/errors.ts';
import type { Zone } from '../model/catalog.ts';
import type { Network, SecurityGroup } from '../model/machines.ts';
import type { Account } from '../model/rows.ts';
import { hasRouters } from './network-offerings.ts';
import { addNetwork, isShared } from './networks.ts';
import type { NicRequest } from './nics.ts';
import { checkQuota } from './quotas.ts';
import { defaultGroupOf, groupsAskedFor } from './security-groups.ts';

export function checkMayUseNetwork(network: Network, owner: Account, zone: Zone): void {
  if (network.removed) throw invalid(`Unable to find network by id ${network.serial}`);
  if (!isShared(network) && network.owner !== owner) {
    throw denied(`Unable to use network with id= ${network.id}, permission denied`);
  }
  if (network.zone !== zone) throw invalid(`${printed('Network', network)} doesn't belong to zone ${zone.name}`);
}

/** The zone's shared network, or the account's one isolated network, which is made if there is none. */
function defaultNetwork({ cloud }: Call, owner: Account, zone: Zone): Network {
  const [network, another] = cloud.networks.where(
    (network) => network.zone === zone && (isShared(network) || (network.owner === owner && !!network.subnet)),
  );
  if (another) {
    throw invalid(
      `More than 1 default Isolated networks are found for Account ${printed('Account', owner)}; please specify networkIds`,
    );
  }
  if (network) return network;
  const offering = cloud.networkOfferings.find(({ required }) => required);
  if (!offering) throw invalid('Unable to find network offering with availability=Required');
  checkQuota(cloud, owner, { network: 1 });
  return addNetwork(cloud, { name: `${owner.name}-network`, owner, zone, offering });
}

/** The first is the default NIC. */
export function nicsAskedFor(call: Call, owner: Account, zone: Zone): NicRequest[] {
  const { networks } = call.cloud;
  const first = { address: call.text('ipaddress'), mac: call.text('macaddress') };
  if (call.has('iptonetworklist') && (call.has('networkids') || call.has('ipaddress'))) {
    throw invalid("NetworkIds and ipAddress can't be specified along with ipToNetworkMap parameter");
  }
  const requests: NicRequest[] = [
    ...call.rows(networks, 'networkids').map((network, index) => ({ network, ...(index === 0 && first) })),
    ...call.entries('iptonetworklist').map(({ networkid = '', ip, mac }) => {
      const network = networks.resolve(networkid);
      if (!network) throw invalid(`Unable to translate and find entity with networkId: ${networkid}`);
      return { network, address: ip, mac };
    }),
  ];
  if (requests.length === 0) return [{ network: defaultNetwork(call, owner, zone), ...first }];
  if (zone.networkType === 'Basic') throw invalid("Can't specify network Ids in Basic zone");
  for (const { network } of requests) checkMayUseNetwork(network, owner, zone);
  return requests;
}

/** A VM that names no group joins `default`, unless a setting says otherwise. */
export function groupsForNewVm(call: Call, owner: Account, zone: Zone): SecurityGroup[] {
  const groups = groupsAskedFor(call, owner);
  if (hasRouters(zone)) {
    if (groups.length === 0) return [];
    throw invalid("Can't create vm with security groups; security group feature is not enabled per zone");
  }
  if (groups.some((group) => group.owner !== owner)) throw denied();
  return groups.length > 0 || !call.cloud.enabled('network.securitygroups.defaultadding')
    ? groups
    : [defaultGroupOf(call.cloud, owner)];
}
