import type { CreateSubnetRequest } from '@aws-sdk/client-ec2';
import { contains, overlaps, prefixLength } from '../../../../mappings/cidr.ts';
import { Ec2Error, invalidCombination, required, unsupported } from '../../../../mappings/errors/ec2-error.ts';
import { idFromUuid } from '../../../../mappings/ids.ts';
import { defaultAclAssociation } from '../../../../mappings/network-defaults.ts';
import { hasRouters } from '../../../../mappings/network-kinds.ts';
import type { Subnet, Vpc } from '../../../../mappings/network-model.ts';
import { parseCidr } from '../../../../mappings/traffic.ts';
import type { Zone, Zones } from '../../../../mappings/zones.ts';
import {
  applyDhcpOptions,
  buildTier,
  changeVpc,
  refuseWhileUndoing,
  subnets,
  subnetView,
  vpcs,
} from '../../../domain/network/index.ts';
import { defineAction } from '../../../engine/action.ts';
import { find } from '../../../engine/resource.ts';

function checkRange(vpc: Vpc, cidr: string): void {
  if (vpc.cidr === undefined) {
    throw unsupported(
      "The default VPC's subnets are separate CloudStack networks, and cannot be added to. Create a VPC.",
    );
  }
  if (!contains(vpc.cidr, cidr) || prefixLength(cidr) > 28) {
    throw new Ec2Error(
      'InvalidSubnet.Range',
      `The CIDR '${cidr}' is invalid. It must be a /28 or larger inside ${vpc.cidr}.`,
    );
  }
  const other = vpc.subnets.find((subnet) => overlaps(subnet.cidr, cidr));
  if (other) throw new Ec2Error('InvalidSubnet.Conflict', `The CIDR '${cidr}' conflicts with ${other.id}`);
}

function chooseZone(
  zones: Zones,
  { cloud }: Vpc,
  { AvailabilityZone, AvailabilityZoneId }: Partial<CreateSubnetRequest>,
): Zone {
  if (AvailabilityZone && AvailabilityZoneId)
    throw invalidCombination('Give AvailabilityZone or AvailabilityZoneId, not both.');
  const possible = zones.all.filter((zone) => (cloud ? zone.cloud.id === cloud.zoneUuid : hasRouters(zone.cloud)));
  const name = [AvailabilityZone, AvailabilityZoneId].find(Boolean);
  const zone = name ? zones.named(name) : possible[0];
  if (zone && possible.includes(zone)) return zone;
  const reason = cloud
    ? 'A CloudStack VPC lies in one zone, which its first subnet chose'
    : 'Only an Advanced zone without security groups has VPCs';
  throw unsupported(
    `${reason}, so AvailabilityZone must be ${possible.map((each) => each.name).join(' or ') || 'such a zone'}. ` +
      "The gateway's operator can give a zone more names with zones.aliases.",
  );
}

export const createSubnet = defineAction('CreateSubnet', {
  commands: ['createNetwork', 'createVPC', 'createNetworkACLList', 'createNetworkACL', 'associateIpAddress'],
  accepts: ['VpcId', 'CidrBlock', 'AvailabilityZone', 'AvailabilityZoneId'],
  tags: ['subnet'],
  limits: 'All subnets of a VPC are in one zone. A stock cloud allows three, each a /22 at most.',
  async run(input, ctx) {
    const cidr = parseCidr(required(input.CidrBlock, 'CidrBlock'), 'CidrBlock');
    const [{ id: vpcId }, zones] = await Promise.all([find(ctx, vpcs, input.VpcId), ctx.zones()]);
    const { vpc, subnet } = await changeVpc(ctx, vpcId, async ({ vpc }) => {
      await refuseWhileUndoing(ctx, vpc);
      checkRange(vpc, cidr);
      const zone = chooseZone(zones, vpc, input);
      const tier = await buildTier(ctx, vpc, cidr, zone.cloud.id);
      const id = idFromUuid('subnet', tier.uuid);
      const subnet: Subnet = {
        ...{ id, kind: 'tier', cidr, zone: zone.name, zoneUuid: zone.cloud.id, ...tier },
        ...{ isDefault: false, mapPublicIp: false, acl: defaultAclAssociation(vpcId, id) },
      };
      vpc.subnets.push(subnet);
      // A new tier inherits the domain that CloudStack's VPC was made with.
      if (vpc.builtWith) await applyDhcpOptions(ctx, vpc, vpc.builtWith);
      return { vpc, subnet };
    });
    if (vpc.subnets.length === 1) await ctx.tags.change(vpcs, { id: vpcId, uuid: vpc.cloud?.uuid }, []);
    return { Subnet: { ...(await subnetView(ctx, vpc, subnet)), Tags: await ctx.tags.onCreate(subnets, subnet) } };
  },
});
