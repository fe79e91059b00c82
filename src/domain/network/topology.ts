import { isPublic } from '../../../mappings/addressing.ts';
import { addressToNumber, numberToAddress, overlaps } from '../../../mappings/cidr.ts';
import { Ec2Error } from '../../../mappings/errors/ec2-error.ts';
import { derivedId, idFromUuid } from '../../../mappings/ids.ts';
import { defaultAclAssociation, defaultVpcIdOf, newVpc } from '../../../mappings/network-defaults.ts';
import { hasNativeGroups, hasRouters } from '../../../mappings/network-kinds.ts';
import type { Subnet, Vpc } from '../../../mappings/network-model.ts';
import type { Zone, Zones } from '../../../mappings/zones.ts';
import type { CloudNetwork, CloudVpc } from '../../cloudstack/commands/network.ts';
import type { Context } from '../../engine/context.ts';
import { vpcRecords } from './records.ts';

/** An account's VPCs as they are now: what the store holds, checked against and completed from CloudStack. */
export interface Topology {
  vpcs: Vpc[];
  /** Subnets that the user has deleted from the default VPC. */
  withdrawnSubnets: Subnet[];
  networks: ReadonlyMap<string, CloudNetwork>;
  cloudVpcs: ReadonlyMap<string, CloudVpc>;
}

type Network = CloudNetwork & { cidr: string };

// The largest network that CloudStack lets a user make.
const DEFAULT_PREFIX = 22;
const DEFAULT_RANGE_START = addressToNumber('172.31.0.0');

function subnetOf(network: Network, vpcId: string, zones: Zones): Subnet {
  const id = idFromUuid('subnet', network.id);
  return {
    ...{ id, cidr: network.cidr, uuid: network.id, zoneUuid: network.zoneid, isDefault: false },
    kind: hasNativeGroups(network) ? 'native' : 'existing',
    zone: zones.nameOf(network.zoneid),
    mapPublicIp: network.type === 'Shared' && isPublic(network.cidr.replace(/\/.*/, '')),
    acl: defaultAclAssociation(vpcId, id),
  };
}

/** A zone without native groups gets an isolated network, which is named after its subnet once it is made. */
function isolatedDefault(vpcId: string, zone: Zone, networks: Network[], others: Subnet[]): Subnet {
  const id = derivedId('subnet', vpcId, zone.cloud.id);
  const network = networks.find(({ name, type }) => name === id && type === 'Isolated');
  const block = (index: number): string =>
    `${numberToAddress(DEFAULT_RANGE_START + index * 2 ** (32 - DEFAULT_PREFIX))}/${DEFAULT_PREFIX}`;
  // Going by the zone's number keeps the range the same when other zones come and go.
  let index = Number(/\d+$/.exec(zone.zoneId)?.[0] ?? 1) - 1;
  while (others.some(({ cidr }) => overlaps(cidr, block(index)))) index++;
  return {
    ...{ id, kind: 'isolated', zone: zone.name, zoneUuid: zone.cloud.id, isDefault: true, mapPublicIp: true },
    ...{ uuid: network?.id, cidr: network?.cidr ?? block(index), acl: defaultAclAssociation(vpcId, id) },
  };
}

function defaultVpc(stored: Vpc, networks: Network[], zones: Zones): Vpc {
  const subnets = networks.filter(hasNativeGroups).map((network) => subnetOf(network, stored.id, zones));
  for (const zone of zones.all.filter(({ isAlias }) => !isAlias)) {
    const isolated = hasRouters(zone.cloud) ? isolatedDefault(stored.id, zone, networks, subnets) : undefined;
    const native = subnets.find(({ zoneUuid }) => zoneUuid === zone.cloud.id);
    if (isolated && (isolated.uuid !== undefined || !native)) subnets.push(isolated);
    else if (native) native.isDefault = true;
  }
  const withSettings = (subnet: Subnet): Subnet => {
    const { mapPublicIp, routeTable, acl } = stored.subnets.find(({ id }) => id === subnet.id) ?? subnet;
    return { ...subnet, mapPublicIp, routeTable, acl };
  };
  return { ...stored, subnets: subnets.map(withSettings) };
}

/** Drops what was deleted in CloudStack, and adds the tiers that were made there. */
function withTiers(vpc: Vpc, networks: Network[], cloudVpcs: Topology['cloudVpcs'], zones: Zones): Vpc {
  const cloud = vpc.cloud && cloudVpcs.has(vpc.cloud.uuid) ? vpc.cloud : undefined;
  const tiers = networks.filter(({ vpcid }) => cloud && vpcid === cloud.uuid);
  const subnets = tiers.map(
    (tier) => vpc.subnets.find(({ uuid }) => uuid === tier.id) ?? subnetOf(tier, vpc.id, zones),
  );
  return { ...vpc, cloud, subnets };
}

export async function loadTopology(ctx: Context): Promise<Topology> {
  // The store goes first, because a network is recorded only after it has been made.
  const stored = await ctx.records.list(vpcRecords);
  const [zones, listed, vpcRows] = await Promise.all([
    ctx.zones(),
    ctx.cloud.list('listNetworks'),
    ctx.cloud.list('listVPCs'),
  ]);
  const networks = listed.filter((row): row is Network => row.cidr !== undefined && row.type !== 'L2');
  const cloudVpcs = new Map(vpcRows.map((row) => [row.id, row]));

  const defaultId = defaultVpcIdOf(ctx.caller.owner);
  const standard = defaultVpc(
    stored.find(({ id }) => id === defaultId) ?? newVpc(defaultId, 'default'),
    networks,
    zones,
  );
  const withdrawnSubnets = standard.subnets.filter(({ id }) => standard.deletedSubnetIds?.includes(id));
  standard.subnets = standard.subnets.filter((subnet) => !withdrawnSubnets.includes(subnet));
  const created = stored.filter(({ origin }) => origin === 'created');
  const existing = vpcRows
    .filter((row) => !created.some(({ id, cloud }) => cloud?.uuid === row.id || id === row.name))
    .map((row) => ({
      ...newVpc(idFromUuid('vpc', row.id), 'existing', row.cidr),
      cloud: { uuid: row.id, zoneUuid: row.zoneid },
    }));
  const lone = networks
    .filter((row) => !row.vpcid && !hasNativeGroups(row) && !standard.subnets.some(({ uuid }) => uuid === row.id))
    .map((row) => {
      const vpc = newVpc(idFromUuid('vpc', row.id), 'existing', row.cidr);
      return { ...vpc, subnets: [subnetOf(row, vpc.id, zones)] };
    });

  return {
    vpcs: [
      ...(standard.isDeleted ? [] : [standard]),
      ...[...created, ...existing].map((vpc) => withTiers(vpc, networks, cloudVpcs, zones)),
      ...lone,
    ],
    withdrawnSubnets,
    networks: new Map(listed.map((row) => [row.id, row])),
    cloudVpcs,
  };
}

export function vpcIn({ vpcs }: Topology, id: string): Vpc {
  const vpc = vpcs.find((each) => each.id === id);
  if (!vpc) throw new Ec2Error('InvalidVpcID.NotFound', `The vpc ID '${id}' does not exist`);
  return vpc;
}

export function subnetIn(vpc: Vpc, id: string): Subnet {
  const subnet = vpc.subnets.find((each) => each.id === id);
  if (!subnet) throw new Ec2Error('InvalidSubnetID.NotFound', `The subnet ID '${id}' does not exist`);
  return subnet;
}
