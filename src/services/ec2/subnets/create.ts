import type { CreateSubnetRequest } from '@aws-sdk/client-ec2';
import { contains, overlaps, prefixLength } from '../../../../mappings/cidr.ts';
import { networkDifferences } from '../../../../mappings/differences/network.ts';
import { Ec2Error, invalidCombination, required, unsupported } from '../../../../mappings/errors/ec2-error.ts';
import { randomId } from '../../../../mappings/ids.ts';
import { isIpv6, parseSubnetIpv6Range, withIpv4 } from '../../../../mappings/ipv6-ranges.ts';
import { defaultAclAssociation } from '../../../../mappings/network-defaults.ts';
import type { Subnet, Vpc } from '../../../../mappings/network-model.ts';
import { parseCidr, parseIpv6Cidr } from '../../../../mappings/traffic.ts';
import { rangesOf } from '../../../../mappings/vpc-ranges.ts';
import type { Zone, Zones } from '../../../../mappings/zones.ts';
import {
  changeVpc,
  differencesOf,
  loadSubnetViewer,
  NETWORKS,
  subnets,
  vpcs,
  type VpcEdit,
} from '../../../domain/network/index.ts';
import { defineAction } from '../../../engine/action.ts';
import { acceptWeaker } from '../../../engine/honoured.ts';
import { find } from '../../../engine/resource.ts';
import type { Output } from '../../../protocol/shapes.ts';

/** A subnet without IPv4 has what EC2 turns on for it. */
const IPV6_ONLY = { assignsIpv6: true, hostnameType: 'resource-name', hasIpv6NameRecords: true } as const;

function rangeAskedFor({ CidrBlock, Ipv6CidrBlock, Ipv6Native }: Partial<CreateSubnetRequest>): string {
  if (!Ipv6Native) return parseCidr(required(CidrBlock, 'CidrBlock'), 'CidrBlock');
  if (CidrBlock) throw invalidCombination('A subnet with Ipv6Native has no CidrBlock.');
  return parseIpv6Cidr(required(Ipv6CidrBlock, 'Ipv6CidrBlock'), 'Ipv6CidrBlock');
}

function checkRange(vpc: Vpc, cidr: string): void {
  if (vpc.cidr === undefined) {
    throw unsupported(
      "The default VPC's subnets are separate CloudStack networks, and cannot be added to. Create a VPC.",
    );
  }
  if (isIpv6(cidr)) return;
  if (!rangesOf(vpc).some((range) => contains(range, cidr)) || prefixLength(cidr) > 28) {
    throw new Ec2Error(
      'InvalidSubnet.Range',
      `The CIDR '${cidr}' is invalid. It must be a /28 or larger inside ${rangesOf(vpc).join(' or ')}.`,
    );
  }
  const other = withIpv4(vpc.subnets).find((subnet) => overlaps(subnet.cidr, cidr));
  if (other) throw new Ec2Error('InvalidSubnet.Conflict', `The CIDR '${cidr}' conflicts with ${other.id}`);
}

function zoneAskedFor(
  zones: Zones,
  { subnets }: Vpc,
  { AvailabilityZone, AvailabilityZoneId }: Partial<CreateSubnetRequest>,
): Zone | undefined {
  if (AvailabilityZone && AvailabilityZoneId)
    throw invalidCombination('Give AvailabilityZone or AvailabilityZoneId, not both.');
  const name = AvailabilityZone || AvailabilityZoneId || (subnets[0]?.zoneUuid ?? zones.vpcHome()?.id);
  return name === undefined ? undefined : zones.named(name);
}

/**
 * The CloudStack zone of all of a VPC's subnets. It is fixed once CloudStack has the VPC. Until then, subnets that
 * disagree settle on the zone in which Elastic IPs are allocated, whatever the order in which they were made.
 */
function homeZoneOf(
  zones: Zones,
  { cloud, builtWith, subnets }: Vpc,
  zone: Zone,
  isOccupied: boolean,
): string | undefined {
  const present = cloud?.zoneUuid ?? subnets[0]?.zoneUuid;
  if (present !== undefined && (cloud ?? builtWith ?? isOccupied)) return present;
  const asked = zones.vpcHome(zone)?.id;
  return present === undefined || present === asked ? asked : zones.vpcHome()?.id;
}

export const createSubnet = defineAction('CreateSubnet', {
  commands: ['createNetwork', 'createVPC', 'createNetworkACLList'],
  accepts: ['VpcId', 'CidrBlock', 'AvailabilityZone', 'AvailabilityZoneId'],
  weaker: { Ipv6CidrBlock: networkDifferences.ipv6, Ipv6Native: networkDifferences.ipv6 },
  tags: ['subnet'],
  limits:
    'Its tier is made for its first instance. On a stock cloud, three subnets of a VPC can have instances at a time.',
  async run(input, ctx) {
    const cidr = rangeAskedFor(input);
    const { id: vpcId, topology } = await find(ctx, vpcs, input.VpcId);
    const { zones } = topology;
    const id = randomId('subnet');
    const viewOf = await loadSubnetViewer(ctx);
    const add: VpcEdit<Output<'CreateSubnet'>> = async ({ vpc, interfaces }, tx) => {
      checkRange(vpc, cidr);
      const zone = zoneAskedFor(zones, vpc, input);
      const zoneUuid =
        zone &&
        homeZoneOf(
          zones,
          vpc,
          zone,
          interfaces.some(({ attachment }) => attachment),
        );
      if (!zone || zoneUuid === undefined) throw unsupported('Subnets need an Advanced zone without security groups.');
      const acl = defaultAclAssociation(vpcId, id);
      const subnet: Subnet = {
        id,
        kind: 'tier',
        cidr,
        zone: zone.storedName,
        zoneUuid,
        isDefault: false,
        mapPublicIp: false,
        acl,
        ...(input.Ipv6Native && IPV6_ONLY),
      };
      if (input.Ipv6CidrBlock) subnet.ipv6Cidr = parseSubnetIpv6Range(vpc, input.Ipv6CidrBlock);
      vpc.subnets.push(subnet);
      for (const each of vpc.subnets) each.zoneUuid = zoneUuid;
      for (const difference of differencesOf(zones, subnet)) acceptWeaker(ctx, difference);
      // A VPN connection gets its address once the VPC has a zone.
      if (vpc.vpnConnections?.length) tx.reconcile(NETWORKS, vpcId);
      return { Subnet: { ...viewOf(zones, vpc, subnet), Tags: await tx.tags.onCreate(subnets, subnet) } };
    };
    return changeVpc(ctx, vpcId, add, { isForLater: true, rows: topology });
  },
});
