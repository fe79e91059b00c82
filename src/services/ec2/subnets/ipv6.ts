import { networkDifferences } from '../../../../mappings/differences/network.ts';
import { Ec2Error, required } from '../../../../mappings/errors/ec2-error.ts';
import { isIpv6, parseSubnetIpv6Range, toSubnetIpv6View } from '../../../../mappings/ipv6-ranges.ts';
import type { Subnet } from '../../../../mappings/network-model.ts';
import { changeVpc, loadTopology, subnetIn, subnets, type VpcEdit } from '../../../domain/network/index.ts';
import { defineAction } from '../../../engine/action.ts';
import { find } from '../../../engine/resource.ts';
import type { Output } from '../../../protocol/shapes.ts';

export const associateSubnetRange = defineAction('AssociateSubnetCidrBlock', {
  commands: ['updateNetwork'],
  accepts: ['SubnetId', 'Ipv6CidrBlock'],
  difference: networkDifferences.ipv6,
  async run({ SubnetId, Ipv6CidrBlock }, ctx) {
    const { id, vpc: owner, topology } = await find(ctx, subnets, SubnetId);
    const add: VpcEdit<Output<'AssociateSubnetCidrBlock'>> = ({ vpc }) => {
      const subnet = subnetIn(vpc, id);
      if (subnet.ipv6Cidr) throw new Ec2Error('CidrLimitExceeded', `${id} already has an IPv6 range.`);
      subnet.ipv6Cidr = parseSubnetIpv6Range(vpc, required(Ipv6CidrBlock, 'Ipv6CidrBlock'));
      return { SubnetId: id, Ipv6CidrBlockAssociation: toSubnetIpv6View(id, subnet.ipv6Cidr) };
    };
    return changeVpc(ctx, owner.id, add, { rows: topology });
  },
});

export const disassociateSubnetRange = defineAction('DisassociateSubnetCidrBlock', {
  commands: ['updateNetwork'],
  accepts: ['AssociationId'],
  difference: networkDifferences.ipv6Records,
  async run({ AssociationId }, ctx) {
    const topology = await loadTopology(ctx);
    const hasIt = ({ id, ipv6Cidr }: Subnet): boolean =>
      ipv6Cidr !== undefined && toSubnetIpv6View(id, ipv6Cidr).AssociationId === AssociationId;
    const unknown = new Ec2Error(
      'InvalidSubnetCidrBlockAssociationID.NotFound',
      `The subnet CIDR block association ID '${AssociationId.slice(0, 64)}' does not exist`,
    );
    const owner = topology.vpcs.find((vpc) => vpc.subnets.some(hasIt));
    if (!owner) throw unknown;
    const remove: VpcEdit<Output<'DisassociateSubnetCidrBlock'>> = ({ vpc, interfaces }) => {
      const subnet = vpc.subnets.find(hasIt);
      if (!subnet?.ipv6Cidr) throw unknown;
      if (isIpv6(subnet.cidr)) throw new Ec2Error('OperationNotPermitted', `${subnet.id} has no other range.`);
      const user = interfaces.find(({ subnetId, ipv6Addresses }) => subnetId === subnet.id && ipv6Addresses?.length);
      if (user) throw new Ec2Error('InvalidCidrBlock.InUse', `The range ${subnet.ipv6Cidr} is in use by ${user.id}.`);
      const view = toSubnetIpv6View(subnet.id, subnet.ipv6Cidr);
      subnet.ipv6Cidr = undefined;
      return {
        SubnetId: subnet.id,
        Ipv6CidrBlockAssociation: { ...view, Ipv6CidrBlockState: { State: 'disassociated' } },
      };
    };
    return changeVpc(ctx, owner.id, remove, { rows: topology });
  },
});
