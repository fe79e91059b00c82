import { contains } from '../../../../mappings/cidr.ts';
import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import type { Vpc } from '../../../../mappings/network-model.ts';
import { addRange, parseVpcRange, rangesOf } from '../../../../mappings/vpc-ranges.ts';
import { toRangeView } from '../../../../mappings/vpcs.ts';
import { changeVpc, loadTopology, vpcs, type VpcEdit } from '../../../domain/network/index.ts';
import { defineAction } from '../../../engine/action.ts';
import { find } from '../../../engine/resource.ts';
import type { Output } from '../../../protocol/shapes.ts';

export const associateRange = defineAction('AssociateVpcCidrBlock', {
  commands: ['createVPC'],
  accepts: ['VpcId', 'CidrBlock'],
  limits: "IPv4, in the same private block as the VPC's first range, and before the VPC's first instance.",
  async run({ VpcId, CidrBlock }, ctx) {
    const cidr = parseVpcRange(CidrBlock);
    const { id, topology } = await find(ctx, vpcs, VpcId);
    const add: VpcEdit<Output<'AssociateVpcCidrBlock'>> = ({ vpc }) => {
      addRange(vpc, cidr);
      return { VpcId: id, CidrBlockAssociation: toRangeView(vpc, cidr) };
    };
    return changeVpc(ctx, id, add, { rows: topology });
  },
});

export const disassociateRange = defineAction('DisassociateVpcCidrBlock', {
  commands: ['updateVPC'],
  accepts: ['AssociationId'],
  async run({ AssociationId }, ctx) {
    const topology = await loadTopology(ctx);
    const rangeIn = (vpc: Vpc): string | undefined =>
      rangesOf(vpc).find((cidr) => toRangeView(vpc, cidr).AssociationId === AssociationId);
    const unknown = new Ec2Error(
      'InvalidVpcCidrBlockAssociationID.NotFound',
      `The vpc CIDR block association ID '${AssociationId.slice(0, 64)}' does not exist`,
    );
    const owner = topology.vpcs.find(rangeIn);
    if (!owner) throw unknown;
    const remove: VpcEdit<Output<'DisassociateVpcCidrBlock'>> = ({ vpc }) => {
      const cidr = rangeIn(vpc);
      if (cidr === undefined) throw unknown;
      if (!vpc.secondaryCidrs?.includes(cidr)) {
        throw new Ec2Error(
          'OperationNotPermitted',
          `${cidr} is a primary range of ${vpc.id}, and cannot be disassociated.`,
        );
      }
      const user = vpc.subnets.find((subnet) => contains(cidr, subnet.cidr));
      if (user) throw new Ec2Error('InvalidCidrBlock.InUse', `The range ${cidr} is in use by ${user.id}.`);
      vpc.secondaryCidrs = vpc.secondaryCidrs.filter((each) => each !== cidr);
      const CidrBlockState = { State: 'disassociated' } as const;
      return { VpcId: vpc.id, CidrBlockAssociation: { ...toRangeView(vpc, cidr), CidrBlockState } };
    };
    return changeVpc(ctx, owner.id, remove, { isTeardown: true, rows: topology });
  },
});
