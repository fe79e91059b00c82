import { hasPublicRange, PLACEHOLDER_RANGE, STOCK_PREFIX_LIMIT } from '../../../../mappings/addressing.ts';
import { addressToNumber, numberToAddress, overlaps } from '../../../../mappings/cidr.ts';
import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { derivedId, idFromUuid } from '../../../../mappings/ids.ts';
import { defaultAclAssociation, defaultVpcIdOf, newVpc } from '../../../../mappings/network-defaults.ts';
import { hasNativeGroups, hasRouters } from '../../../../mappings/network-kinds.ts';
import { isRouted, type Subnet, type Vpc } from '../../../../mappings/network-model.ts';
import type { Zone, Zones } from '../../../../mappings/zones.ts';
import type { CloudNetwork, CloudVpc } from '../../../cloudstack/commands/network.ts';
import { noRowsIfUnknown } from '../../../cloudstack/error.ts';
import type { Context } from '../../../engine/context.ts';
import { vpcRecords } from './records.ts';

/** What CloudStack lists of an account's networks. */
export interface NetworkRows {
  zones: Zones;
  networks: ReadonlyMap<string, CloudNetwork>;
  cloudVpcs: ReadonlyMap<string, CloudVpc>;
}

/** An account's VPCs: what the store holds, with what was made in CloudStack. */
export interface Topology extends NetworkRows {
  vpcs: Vpc[];
  /** Subnets that the user has deleted from the default VPC. */
  withdrawnSubnets: Subnet[];
}

type VpcReference = Pick<Vpc, 'id' | 'cloud'>;

type Network = CloudNetwork & Pick<Subnet, 'cidr' | 'isRangeUnknown'>;

const DEFAULT_RANGE_START = addressToNumber('172.31.0.0');

/** The name of a subnet's network and ACL list in CloudStack, which marks them as the gateway's. */
export const networkNameOf = ({ id, kind }: Pick<Subnet, 'id' | 'kind'>): string =>
  kind === 'tier' ? `ec2-${id}` : id;

export const isRetired = ({ retiredNetworks = [] }: Vpc, row: Pick<CloudNetwork, 'id' | 'name'>): boolean =>
  retiredNetworks.some(({ name, uuid }) => uuid === row.id || name === row.name);

function subnetOf(network: Network, vpcId: string, zones: Zones): Subnet {
  const id = idFromUuid('subnet', network.id);
  return {
    id,
    kind: hasNativeGroups(network) ? 'native' : 'existing',
    cidr: network.cidr,
    isRangeUnknown: network.isRangeUnknown,
    uuid: network.id,
    zone: storedNameOf(zones, network.zoneid),
    zoneUuid: network.zoneid,
    isDefault: false,
    mapPublicIp: network.type === 'Shared' && hasPublicRange(network),
    acl: defaultAclAssociation(vpcId, id),
  };
}

const storedNameOf = (zones: Zones, uuid: string): string =>
  zones.all.find(({ cloud, isAlias }) => cloud.id === uuid && !isAlias)?.storedName ?? zones.nameOf(uuid);

/** A zone without native groups gets an isolated network, which is named after its subnet once it is made. */
function isolatedDefault(vpcId: string, zone: Zone, networks: Network[], others: Subnet[]): Subnet {
  const id = derivedId('subnet', vpcId, zone.cloud.id);
  const network = networks.find(({ name, type }) => name === id && type === 'Isolated');
  const block = (index: number): string =>
    `${numberToAddress(DEFAULT_RANGE_START + index * 2 ** (32 - STOCK_PREFIX_LIMIT))}/${STOCK_PREFIX_LIMIT}`;
  // Going by the zone's number keeps the range the same when other zones come and go.
  let index = Number(/\d+$/.exec(zone.zoneId)?.[0] ?? 1) - 1;
  while (others.some(({ cidr }) => overlaps(cidr, block(index)))) index++;
  return {
    id,
    kind: 'isolated',
    cidr: network?.cidr ?? block(index),
    uuid: network?.id,
    zone: zone.storedName,
    zoneUuid: zone.cloud.id,
    isDefault: true,
    mapPublicIp: true,
    acl: defaultAclAssociation(vpcId, id),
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
    const known = stored.subnets.find(({ id }) => id === subnet.id);
    if (!known) return subnet;
    // The rows may be older than the record of a network that has just been made.
    const { cidr, isRangeUnknown, isDefault, uuid = known.uuid } = subnet;
    return { ...known, cidr, isRangeUnknown, isDefault, uuid };
  };
  return { ...stored, subnets: subnets.map(withSettings) };
}

/** A subnet of ours exists with or without its tier. One that was made in CloudStack comes and goes with it. */
function withForeignTiers(vpc: Vpc, networks: Network[], zones: Zones): Vpc {
  const own = vpc.subnets.filter(isRouted);
  const isOwn = (row: Network): boolean =>
    own.some(
      (subnet) =>
        subnet.uuid === row.id || networkNameOf(subnet) === row.name || subnet.id === idFromUuid('subnet', row.id),
    );
  const foreign = networks
    .filter((row) => vpc.cloud && row.vpcid === vpc.cloud.uuid && !isOwn(row) && !isRetired(vpc, row))
    .map((row) => vpc.subnets.find(({ uuid }) => uuid === row.id) ?? subnetOf(row, vpc.id, zones));
  return { ...vpc, subnets: [...own, ...foreign] };
}

type Listed = [readonly CloudNetwork[], readonly CloudVpc[]];

/** A VPC that has tiers exists, and what is needed of its row never changes. So that row may be an old one. */
async function listOneVpc({ cloud }: Context, vpcid: string): Promise<Listed> {
  const tiers = await cloud.list('listNetworks', { vpcid }).catch(noRowsIfUnknown);
  const vpcs = tiers.length > 0 ? cloud.catalog('listVPCs', { id: vpcid }) : cloud.list('listVPCs', { id: vpcid });
  return [tiers, await vpcs.catch(noRowsIfUnknown)];
}

async function listFor(ctx: Context, vpc: VpcReference | undefined): Promise<Listed> {
  const { cloud, caller } = ctx;
  if (vpc?.cloud) return listOneVpc(ctx, vpc.cloud.uuid);
  if (vpc?.id === defaultVpcIdOf(caller.owner)) return [await cloud.list('listNetworks', { forvpc: false }), []];
  return Promise.all([cloud.list('listNetworks'), cloud.list('listVPCs')]);
}

/** All of the account's. If a VPC is given, the rows of other VPCs may be missing. */
export async function listNetworkRows(ctx: Context, vpc?: VpcReference): Promise<NetworkRows> {
  const [zones, [networks, vpcs]] = await Promise.all([ctx.zones(), listFor(ctx, vpc)]);
  return {
    zones,
    networks: new Map(networks.map((row) => [row.id, row])),
    cloudVpcs: new Map(vpcs.map((row) => [row.id, row])),
  };
}

/** Absent for a network without addresses. Before 4.21 a Basic zone's network has them, and lists no range. */
function withRange(row: CloudNetwork, zones: Zones): Network | undefined {
  if (row.type === 'L2') return undefined;
  if (row.cidr !== undefined) return { ...row, cidr: row.cidr };
  const isBasic = zones.all.some(({ cloud }) => cloud.id === row.zoneid && cloud.networktype === 'Basic');
  return isBasic ? { ...row, cidr: PLACEHOLDER_RANGE, isRangeUnknown: true } : undefined;
}

export function arrangeTopology(owner: string, stored: readonly Vpc[], rows: NetworkRows): Topology {
  const { zones } = rows;
  const networks = [...rows.networks.values()].flatMap((row) => withRange(row, zones) ?? []);
  const defaultId = defaultVpcIdOf(owner);
  const standard = defaultVpc(
    stored.find(({ id }) => id === defaultId) ?? newVpc(defaultId, 'default'),
    networks,
    zones,
  );
  const isInDefaultVpc = new Set(standard.subnets.map(({ uuid }) => uuid));
  const withdrawnSubnets = standard.subnets.filter(({ id }) => standard.deletedSubnetIds?.includes(id));
  standard.subnets = standard.subnets.filter((subnet) => !withdrawnSubnets.includes(subnet));

  const created = stored.filter(({ origin }) => origin === 'created');
  const existing = [...rows.cloudVpcs.values()]
    .filter((row) => !created.some(({ id, cloud }) => cloud?.uuid === row.id || id === row.name))
    .map((row) => ({
      ...newVpc(idFromUuid('vpc', row.id), 'existing', row.cidr),
      cloud: { uuid: row.id, zoneUuid: row.zoneid },
    }));
  const lone = networks
    .filter((row) => !row.vpcid && !hasNativeGroups(row) && !isInDefaultVpc.has(row.id))
    .map((row) => {
      const vpc = newVpc(idFromUuid('vpc', row.id), 'existing', row.cidr);
      return { ...vpc, subnets: [subnetOf(row, vpc.id, zones)] };
    });

  const withTiers = [...created, ...existing].map((vpc) => withForeignTiers(vpc, networks, zones));
  return { ...rows, withdrawnSubnets, vpcs: [standard, ...withTiers, ...lone].filter(({ isDeleted }) => !isDeleted) };
}

export async function loadTopology(ctx: Context): Promise<Topology> {
  // The store goes first, because a network is recorded only after it has been made.
  const stored = await ctx.records.list(vpcRecords);
  return arrangeTopology(ctx.caller.owner, stored, await listNetworkRows(ctx));
}

export function vpcIn({ vpcs }: Pick<Topology, 'vpcs'>, id: string): Vpc {
  const vpc = vpcs.find((each) => each.id === id);
  if (!vpc) throw new Ec2Error('InvalidVpcID.NotFound', `The vpc ID '${id}' does not exist`);
  return vpc;
}

export function subnetIn(vpc: Vpc, id: string): Subnet {
  const subnet = vpc.subnets.find((each) => each.id === id);
  if (!subnet) throw new Ec2Error('InvalidSubnetID.NotFound', `The subnet ID '${id}' does not exist`);
  return subnet;
}
