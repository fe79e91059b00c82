import type { ServiceOffering, Template } from '../model/catalog.ts';
import type { Network } from '../model/machines.ts';
import { ZONE_NAMES, type SandboxOptions, type ZoneName } from '../model/options.ts';
import type { User } from '../model/rows.ts';
import { plugNic } from '../resources/nics.ts';
import { limitOf, setLimit, usageOf } from '../resources/quotas.ts';
import { defaultGroupOf, setSecurityGroups } from '../resources/security-groups.ts';
import { addRootVolume, addVm, markRunning, placeOnHost } from '../resources/vm-lifecycle.ts';
import { bounds, toAddress } from '../state/cidr.ts';
import type { Cloud } from '../state/cloud.ts';
import { addProject, addUser } from './accounts.ts';
import { addOfferings, addZone, M1_SMALL } from './catalog.ts';
import { addImages } from './images.ts';
import {
  addFirewallVpcOffering,
  addGlobalAcls,
  addNetworkOfferings,
  addPublicRange,
  addSharedNetwork,
} from './networking.ts';

const MAX_INSTANCES = 100_000;
const SMALL_RANGE: [string, string] = ['198.51.100.1', '255.255.255.0'];
const LARGE_RANGE: [string, string] = ['198.18.0.1', '255.254.0.0'];

interface Fleet {
  creator: User;
  network: Network;
  template: Template;
  offering: ServiceOffering;
}

/** Hosts and limits grow by what the fleet takes, so the room that is left is that of an empty sandbox. */
function preload(cloud: Cloud, count: number, { network, ...fleet }: Fleet): void {
  const { owner } = fleet.creator;
  const { zone } = network;
  const groups = [defaultGroupOf(cloud, owner)];
  const firstAddress = bounds(network.subnet?.cidr ?? '').first + 2;
  for (const host of zone.hosts) host.freeMemory += Math.ceil(count / zone.hosts.length) * M1_SMALL.memory;
  for (let index = 0; index < count; index++) {
    const vm = addVm(cloud, { ...fleet, owner, zone, sizing: M1_SMALL, details: {} });
    addRootVolume(cloud, vm, fleet.template.size);
    plugNic(cloud, vm, { network, address: toAddress(firstAddress + index) });
    setSecurityGroups(vm, groups);
    placeOnHost(vm);
    markRunning(vm);
  }
  for (const type of ['user_vm', 'volume', 'cpu', 'memory', 'primary_storage'] as const) {
    const limit = limitOf(cloud, owner, type);
    if (limit >= 0) setLimit(owner, type, limit + usageOf(cloud, owner, type));
  }
}

/** Returns the shared network of `advanced-sg`, if the cloud has that zone. */
function addZones(cloud: Cloud, names: readonly ZoneName[], instances: number): Network | undefined {
  const shared = addNetworkOfferings(cloud);
  let fleetNetwork: Network | undefined;
  if (names.includes('advanced')) addPublicRange(cloud, addZone(cloud, 'advanced', 'Advanced', false));
  if (names.includes('advanced-sg')) {
    const zone = addZone(cloud, 'advanced-sg', 'Advanced', true);
    const range = instances > 100 ? LARGE_RANGE : SMALL_RANGE;
    fleetNetwork = addSharedNetwork(cloud, zone, shared, ['shared-guest', ...range]);
  }
  if (names.includes('basic')) {
    const zone = addZone(cloud, 'basic', 'Basic', true);
    addSharedNetwork(cloud, zone, shared, ['basic-guest', '10.20.0.1', '255.255.240.0']);
  }
  return fleetNetwork;
}

/** Fills an empty cloud with its zones, catalog, accounts and, for tenant1, running VMs. */
export function populate(
  cloud: Cloud,
  { instances = 0, zones = ZONE_NAMES, encryption = true, vpcFirewall }: SandboxOptions = {},
): void {
  if (!Number.isInteger(instances) || instances < 0 || instances > MAX_INSTANCES) {
    throw new RangeError(`The sandbox preloads 0 to ${MAX_INSTANCES} instances, not ${instances}`);
  }
  if (zones.length === 0 || !zones.every((name) => ZONE_NAMES.includes(name))) {
    throw new RangeError(`The sandbox has one or more of the zones ${ZONE_NAMES.join(', ')}`);
  }
  const network = addZones(cloud, zones, instances);
  const offering = addOfferings(cloud, encryption);
  addGlobalAcls(cloud);
  if (vpcFirewall) addFirewallVpcOffering(cloud);

  const admin = addUser(cloud, 'admin', 'Root Admin');
  const tenant1 = addUser(cloud, 'tenant1', 'User');
  const tenant2 = addUser(cloud, 'tenant2', 'User');
  addUser(cloud, 'auditor', 'Read-Only User - Default');
  addProject(cloud, 'team', 'Shared by tenant1 and tenant2', [tenant1.owner, tenant2.owner]);
  const template = addImages(cloud, admin.owner);

  if (instances === 0) return;
  if (!network) throw new RangeError('The sandbox preloads instances in the zone advanced-sg, which it must have');
  preload(cloud, instances, { creator: tenant1, network, template, offering });
}
