import { checkAddress } from '../../../../mappings/addressing.ts';
import { Ec2Error, invalidCombination, invalidValue, unsupported } from '../../../../mappings/errors/ec2-error.ts';
import { isUuid } from '../../../../mappings/ids.ts';
import { checkIpv6Addresses, wantedIpv6Addresses } from '../../../../mappings/ipv6-addresses.ts';
import { requireIpv4 } from '../../../../mappings/ipv6-ranges.ts';
import { isRouted, type Group, type Subnet, type Vpc } from '../../../../mappings/network-model.ts';
import type { Zone, Zones } from '../../../../mappings/zones.ts';
import type { CloudTag } from '../../../cloudstack/commands/tags.ts';
import type { Context } from '../../../engine/context.ts';
import { canonicalId, find, notFound } from '../../../engine/resource.ts';
import { fromEc2Tags } from '../../../engine/tags/stored.ts';
import { tagsFor } from '../../../engine/tags/validate.ts';
import { requireVpcAddresses } from '../addresses/public-addresses.ts';
import { chooseGroups, groupsForLaunch } from '../groups/group-choice.ts';
import { interfaces } from '../interfaces/interfaces.ts';
import { addressesInUse, wantedAddresses } from '../interfaces/private-addresses.ts';
import { unrecordedAddresses } from '../interfaces/used-addresses.ts';
import { refuseWhileBlocked } from '../state/public-access.ts';
import { subnetIn, type NetworkRows } from '../state/topology.ts';
import { checkPublicAddress, subnets } from '../vpcs/subnets.ts';
import { specsOf, type InterfaceSpec, type NetworkRequest } from './launch-request.ts';
import type { LaunchSite } from './launch-site.ts';

export interface PlannedInterface {
  subnet: Subnet;
  /** For one that CreateNetworkInterface made. */
  existingId: string | undefined;
  deviceIndex: number;
  deleteOnTermination: boolean;
  description: string;
  groups: Group[];
  /** The primary first; undefined for any free address. */
  addresses: (string | undefined)[];
  ipv6Addresses: (string | undefined)[];
  wantsPublicIp: boolean;
  /** Addresses that CloudStack has given out on the subnet. Those of recorded interfaces may be missing. */
  inUse: string[];
}

export interface NetworkPlan {
  zone: Zone;
  vpcId: string;
  interfaces: PlannedInterface[];
  tags: CloudTag[];
  rows: NetworkRows;
}

interface Where extends LaunchSite {
  zone?: Zone | undefined;
  imageZones: readonly string[];
  count: number;
}

interface Located {
  vpc: Vpc;
  subnet: Subnet;
}

async function defaultSubnet(ctx: Context, { topology, zone, imageZones }: Where): Promise<Located> {
  const vpc = topology.vpcs.find(({ origin }) => origin === 'default');
  if (!vpc) throw new Ec2Error('VPCIdNotSpecified', 'No default VPC for this user. Specify a subnet.');
  const zones = zone ? [zone] : (await ctx.zones()).all.filter(({ cloud }) => imageZones.includes(cloud.id));
  const [subnet] = zones.flatMap(({ cloud }) =>
    vpc.subnets.filter((each) => each.isDefault && each.zoneUuid === cloud.id),
  );
  if (subnet) return { vpc, subnet };
  throw new Ec2Error(
    'MissingInput',
    `No default subnet for ${zone?.name ?? 'any zone with the image'}. Specify a subnet.`,
  );
}

async function locate(ctx: Context, spec: InterfaceSpec, where: Where): Promise<Located> {
  const given = spec.NetworkInterfaceId
    ? (await find(ctx, interfaces, spec.NetworkInterfaceId)).nic.subnetId
    : spec.SubnetId;
  if (!given) return defaultSubnet(ctx, where);
  const id = isUuid(given) ? (await find(ctx, subnets, given)).id : canonicalId(subnets, given);
  const vpc = where.topology.vpcs.find((each) => each.subnets.some((subnet) => subnet.id === id));
  if (!vpc) throw notFound(subnets, given);
  return { vpc, subnet: subnetIn(vpc, id) };
}

/** On a network that is not the gateway's, an instance has what that network gives it. */
function refuseBeyondNetwork(spec: InterfaceSpec, subnet: Subnet, addressCount: number): void {
  const where = `${subnet.id} is a network that was made in CloudStack`;
  if (addressCount > 1 || spec.DeviceIndex || spec.DeleteOnTermination === false) {
    throw unsupported(
      `NetworkInterface can give only one interface, with one address and DeleteOnTermination, here: ${where}. ` +
        'Use a subnet made with CreateSubnet.',
    );
  }
}

function checkTogether(located: Located[], first: Located, { zone, imageZones, topology }: Where): void {
  const { subnet, vpc } = first;
  const nameOf = (each: Subnet): string => topology.zones.label(each.zone, each.zoneUuid).name;
  if (located.some((each) => each.vpc !== vpc || nameOf(each.subnet) !== nameOf(subnet))) {
    throw invalidCombination("An instance's network interfaces must be in one VPC and one availability zone.");
  }
  if (new Set(located.map((each) => each.subnet.id)).size < located.length) {
    throw unsupported('CloudStack gives an instance one interface in a subnet. Put each NetworkInterface in its own.');
  }
  if (zone && zone.cloud.id !== subnet.zoneUuid && zone.name !== nameOf(subnet)) {
    throw invalidValue('Placement.AvailabilityZone', zone.name, `The subnet ${subnet.id} is in ${nameOf(subnet)}.`);
  }
  if (!imageZones.includes(subnet.zoneUuid)) {
    throw new Ec2Error(
      'InvalidAMIID.Unavailable',
      `The image is not in ${topology.zones.nameOf(subnet.zoneUuid)}, where ${subnet.id} lives. Copy it there first.`,
    );
  }
}

/** An instance reads back its subnet's zone, wherever CloudStack has it. A default subnet serves any name of its zone. */
function zoneOf(zones: Zones, subnet: Subnet, asked: Zone | undefined): Zone {
  if (asked?.cloud.id === subnet.zoneUuid) return asked;
  const { cloud } = zones.named(subnet.zoneUuid);
  return { ...zones.label(subnet.zone, subnet.zoneUuid), storedName: subnet.zone, cloud, isAlias: true };
}

/** Works out and checks where a launch's interfaces go. It changes nothing. */
export async function planNetwork(ctx: Context, request: NetworkRequest, where: Where): Promise<NetworkPlan> {
  const specs = specsOf(request);
  const zones = await ctx.zones();
  const located = await Promise.all(specs.map(async (spec) => ({ spec, ...(await locate(ctx, spec, where)) })));
  const [first] = located;
  if (!first) throw new Error('a launch has at least one interface');
  checkTogether(located, first, where);
  const groupIds = specs.flatMap(({ Groups = [] }) => Groups);
  const available = await groupsForLaunch(ctx, first, groupIds, request.SecurityGroups ?? []);

  async function plan({ spec, vpc, subnet }: Located & { spec: InterfaceSpec }): Promise<PlannedInterface> {
    const existingId = spec.NetworkInterfaceId ? canonicalId(interfaces, spec.NetworkInterfaceId) : undefined;
    const addresses = wantedAddresses(spec);
    const ipv6Addresses = wantedIpv6Addresses(spec);
    if (where.count > 1 && (existingId ?? [...addresses, ...ipv6Addresses].find(Boolean))) {
      throw invalidCombination('A private address or a network interface can be given only for a single instance.');
    }
    if (
      existingId &&
      (spec.Groups?.length || addresses.some(Boolean) || ipv6Addresses.length > 0 || spec.AssociatePublicIpAddress)
    ) {
      throw invalidCombination('An existing network interface keeps its own groups and addresses.');
    }
    if (existingId && spec.DeleteOnTermination) {
      throw invalidCombination('An existing network interface cannot be given DeleteOnTermination at launch.');
    }
    requireIpv4(subnet);
    for (const ip of addresses) if (ip) checkAddress(subnet, ip);
    checkIpv6Addresses(subnet, ipv6Addresses);
    checkPublicAddress(ctx, subnet, spec.AssociatePublicIpAddress, 'AssociatePublicIpAddress');
    if (!isRouted(subnet)) refuseBeyondNetwork(spec, subnet, addresses.length + ipv6Addresses.length);
    if (!isRouted(subnet)) await refuseWhileBlocked(ctx.records, subnet.id);
    const wantsPublicIp = spec.AssociatePublicIpAddress ?? (subnet.mapPublicIp && specs.length === 1 && !existingId);
    if (wantsPublicIp && subnet.kind === 'tier') await requireVpcAddresses(ctx);
    const picksOne = !existingId && addresses.length === 1 && !addresses[0];
    return {
      subnet,
      existingId,
      addresses,
      ipv6Addresses,
      deviceIndex: spec.DeviceIndex ?? 0,
      deleteOnTermination: spec.DeleteOnTermination ?? !existingId,
      description: spec.Description ?? '',
      groups: await chooseGroups(ctx, available, spec.Groups ?? [], request.SecurityGroups ?? []),
      wantsPublicIp,
      inUse: await (picksOne ? unrecordedAddresses(ctx, vpc.id, subnet, where.vmCount) : addressesInUse(ctx, subnet)),
    };
  }

  return {
    zone: zoneOf(zones, first.subnet, where.zone),
    vpcId: first.vpc.id,
    rows: where.topology,
    interfaces: await Promise.all(located.map(plan)),
    tags: fromEc2Tags(tagsFor(request.TagSpecifications ?? [], 'network-interface')),
  };
}
