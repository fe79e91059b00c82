import type { Subnet as SubnetView } from '@aws-sdk/client-ec2';
import { hasPublicRange, STOCK_PREFIX_LIMIT } from '../../../../mappings/addressing.ts';
import { prefixLength } from '../../../../mappings/cidr.ts';
import type { Weaker } from '../../../../mappings/differences/difference.ts';
import { networkDifferences } from '../../../../mappings/differences/network.ts';
import { unsupported } from '../../../../mappings/errors/ec2-error.ts';
import { isIpv6 } from '../../../../mappings/ipv6-ranges.ts';
import { isRouted, type Subnet, type Vpc } from '../../../../mappings/network-model.ts';
import { toBlockStates } from '../../../../mappings/public-access.ts';
import { subnetFilters, toSubnetView } from '../../../../mappings/vpcs.ts';
import type { Zones } from '../../../../mappings/zones.ts';
import type { Context } from '../../../engine/context.ts';
import { acceptWeaker } from '../../../engine/honoured.ts';
import type { Resource, ResourceKind } from '../../../engine/resource.ts';
import { countUsedAddresses, countVms } from '../interfaces/used-addresses.ts';
import { readPublicAccess } from '../state/public-access.ts';
import { loadTopology, type Topology } from '../state/topology.ts';

export interface SubnetResource extends Resource<SubnetView> {
  vpc: Vpc;
  subnet: Subnet;
  topology: Topology;
}

/** Gives the way to show subnets. */
export async function loadSubnetViewer({ caller, settings, records }: Context) {
  const block = await readPublicAccess(records);
  return (zones: Zones, vpc: Vpc, subnet: Subnet, usedAddresses = 0): SubnetView => {
    const zone = zones.label(subnet.zone, subnet.zoneUuid);
    const facts = { zone, usedAddresses, ownerId: caller.accountId, region: settings.region };
    return { ...toSubnetView(vpc, subnet, facts), ...toBlockStates(vpc, subnet.id, block?.mode) };
  };
}

/** Others' tags on a shared network are not the caller's. */
function identify({ networks, zones }: Topology, subnet: Subnet) {
  const network = subnet.isReclaiming ? undefined : networks.get(subnet.uuid ?? '');
  const borrowed = network?.type === 'Shared';
  const tags = [...(borrowed ? [] : (network?.tags ?? [])), ...differencesOf(zones, subnet).map(({ tag }) => tag)];
  return { id: subnet.id, uuid: network?.id, borrowed, tags };
}

export const subnets: ResourceKind<SubnetResource> = {
  type: 'subnet',
  prefix: 'subnet',
  noun: 'subnet ID',
  notFound: 'InvalidSubnetID.NotFound',
  malformed: 'InvalidSubnetID.Malformed',
  cloudTagType: 'Network',
  idFilter: 'subnet-id',
  filters: subnetFilters,
  async fetch(ctx, { ids }) {
    const [topology, vmCount, viewOf] = await Promise.all([loadTopology(ctx), countVms(ctx), loadSubnetViewer(ctx)]);
    const { vpcs, networks, zones } = topology;
    const wanted = vpcs
      .flatMap((vpc) => vpc.subnets.map((subnet) => ({ vpc, subnet })))
      .filter(({ subnet }) => ids?.includes(subnet.id) ?? true);
    const places = wanted.map(({ subnet }) => ({ ...subnet, uuid: networks.get(subnet.uuid ?? '')?.id }));
    const used = await countUsedAddresses(ctx, places, vmCount);
    return wanted.map(({ vpc, subnet }) => {
      const view = viewOf(zones, vpc, subnet, used.get(subnet.id));
      return { ...identify(topology, subnet), vpc, subnet, topology, view };
    });
  },
  async fetchTagged(ctx) {
    const topology = await loadTopology(ctx);
    return topology.vpcs.flatMap((vpc) => vpc.subnets.map((subnet) => identify(topology, subnet)));
  },
};

/** How a subnet falls short of EC2's. */
export function differencesOf(zones: Zones, subnet: Subnet): Weaker[] {
  const { kind, zone, zoneUuid, cidr, uuid, tierCidr = cidr } = subnet;
  const isElsewhere = zones.label(zone, zoneUuid).name !== zones.nameOf(zoneUuid);
  const isPartial = uuid === undefined ? !isIpv6(cidr) && prefixLength(cidr) < STOCK_PREFIX_LIMIT : tierCidr !== cidr;
  const asksForIpv6 = [subnet.ipv6Cidr, subnet.assignsIpv6, subnet.hasDns64, subnet.hasIpv6NameRecords].some(Boolean);
  const asksForResourceNames = subnet.hostnameType === 'resource-name' || subnet.hasResourceNameRecords;
  return [
    ...(kind === 'tier' && isElsewhere ? [networkDifferences.subnetZone] : []),
    ...(kind === 'tier' && isPartial ? [networkDifferences.largeSubnet] : []),
    ...(kind === 'native' && subnet.mapPublicIp && !hasPublicRange(subnet) ? [networkDifferences.sharedAddress] : []),
    ...(subnet.isRangeUnknown ? [networkDifferences.unknownRange] : []),
    ...(asksForIpv6 ? [networkDifferences.ipv6] : []),
    ...(asksForResourceNames ? [networkDifferences.resourceNames] : []),
  ];
}

/** Only the gateway's own networks can give or withhold a public address. Elsewhere an instance has what it gets. */
export function checkPublicAddress(ctx: Context, subnet: Subnet, asked: boolean | undefined, parameter: string): void {
  if (asked !== undefined && subnet.isRangeUnknown) {
    acceptWeaker(ctx, networkDifferences.unknownRange, `${parameter} is set for ${subnet.id}.`);
    return;
  }
  const isWanted = asked ?? subnet.mapPublicIp;
  const isGiven = subnet.kind === 'native' ? hasPublicRange(subnet) : subnet.mapPublicIp;
  if (isRouted(subnet) || isWanted === isGiven) return;
  if (isWanted && subnet.kind === 'native') {
    acceptWeaker(ctx, networkDifferences.sharedAddress, `${parameter} is set for ${subnet.id}.`);
    return;
  }
  const gets = isGiven ? 'whose addresses are public' : 'which gives no public address at launch';
  throw unsupported(
    `${parameter} cannot be honoured: ${subnet.id} is a network that was made in CloudStack, ${gets}. Leave it out.`,
  );
}
