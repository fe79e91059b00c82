import type { CreateVpcRequest } from '@aws-sdk/client-ec2';
import { contains } from '../../../../mappings/cidr.ts';
import { networkDifferences } from '../../../../mappings/differences/network.ts';
import { Ec2Error, invalidCombination, invalidValue } from '../../../../mappings/errors/ec2-error.ts';
import { containsIpv6, isIpv6, newIpv6Range, toVpcIpv6View, withIpv4 } from '../../../../mappings/ipv6-ranges.ts';
import type { Subnet, Vpc } from '../../../../mappings/network-model.ts';
import { servesRegion } from '../../../../mappings/regions.ts';
import { addRange, localRangesOf, parseVpcRange } from '../../../../mappings/vpc-ranges.ts';
import { toRangeView } from '../../../../mappings/vpcs.ts';
import { changeVpc, loadTopology, vpcs, type VpcEdit } from '../../../domain/network/index.ts';
import { defineAction } from '../../../engine/action.ts';
import type { Context } from '../../../engine/context.ts';
import { find } from '../../../engine/resource.ts';
import type { Output } from '../../../protocol/shapes.ts';

type Ipv6Request = Pick<CreateVpcRequest, 'AmazonProvidedIpv6CidrBlock' | 'Ipv6CidrBlockNetworkBorderGroup'>;

export function asksForIpv6({ settings }: Context, request: Ipv6Request): boolean {
  const { AmazonProvidedIpv6CidrBlock: isAsked = false, Ipv6CidrBlockNetworkBorderGroup: group } = request;
  if (!group || (isAsked && servesRegion(settings, group))) return isAsked;
  throw invalidValue('Ipv6CidrBlockNetworkBorderGroup', group, 'Give the region, beside AmazonProvidedIpv6CidrBlock.');
}

export const associateRange = defineAction('AssociateVpcCidrBlock', {
  commands: ['createVPC'],
  accepts: ['VpcId', 'CidrBlock', 'Ipv6CidrBlockNetworkBorderGroup'],
  weaker: { AmazonProvidedIpv6CidrBlock: networkDifferences.ipv6 },
  limits: "In the same private block as the VPC's first range, and before the VPC's first instance.",
  async run(input, ctx) {
    const isForIpv6 = asksForIpv6(ctx, input);
    if (isForIpv6 && input.CidrBlock)
      throw invalidCombination('Give CidrBlock or AmazonProvidedIpv6CidrBlock, not both.');
    const cidr = isForIpv6 ? newIpv6Range() : parseVpcRange(input.CidrBlock);
    const { id, topology } = await find(ctx, vpcs, input.VpcId);
    const add: VpcEdit<Output<'AssociateVpcCidrBlock'>> = ({ vpc }) => {
      if (isForIpv6) {
        vpc.ipv6Cidrs = [...(vpc.ipv6Cidrs ?? []), cidr];
        return { VpcId: id, Ipv6CidrBlockAssociation: toVpcIpv6View(vpc, cidr, ctx.settings.region) };
      }
      addRange(vpc, cidr);
      return { VpcId: id, CidrBlockAssociation: toRangeView(vpc, cidr) };
    };
    return changeVpc(ctx, id, add, { rows: topology });
  },
});

const DISASSOCIATED = { State: 'disassociated' } as const;

function refuseIfUsed(cidr: string, user: Subnet | undefined): void {
  if (user) throw new Ec2Error('InvalidCidrBlock.InUse', `The range ${cidr} is in use by ${user.id}.`);
}

function removeRange(vpc: Vpc, cidr: string, region: string): Output<'DisassociateVpcCidrBlock'> {
  const { id: VpcId, subnets, secondaryCidrs = [], ipv6Cidrs = [] } = vpc;
  if (isIpv6(cidr)) {
    refuseIfUsed(
      cidr,
      subnets.find(({ ipv6Cidr }) => ipv6Cidr && containsIpv6(cidr, ipv6Cidr)),
    );
    vpc.ipv6Cidrs = ipv6Cidrs.filter((each) => each !== cidr);
    return {
      VpcId,
      Ipv6CidrBlockAssociation: { ...toVpcIpv6View(vpc, cidr, region), Ipv6CidrBlockState: DISASSOCIATED },
    };
  }
  if (!secondaryCidrs.includes(cidr)) {
    throw new Ec2Error('OperationNotPermitted', `${cidr} is a primary range of ${VpcId}, and cannot be disassociated.`);
  }
  refuseIfUsed(
    cidr,
    withIpv4(subnets).find((subnet) => contains(cidr, subnet.cidr)),
  );
  vpc.secondaryCidrs = secondaryCidrs.filter((each) => each !== cidr);
  return { VpcId, CidrBlockAssociation: { ...toRangeView(vpc, cidr), CidrBlockState: DISASSOCIATED } };
}

export const disassociateRange = defineAction('DisassociateVpcCidrBlock', {
  commands: ['updateVPC'],
  accepts: ['AssociationId'],
  async run({ AssociationId }, ctx) {
    const topology = await loadTopology(ctx);
    const rangeIn = (vpc: Vpc): string | undefined =>
      localRangesOf(vpc).find((cidr) => toRangeView(vpc, cidr).AssociationId === AssociationId);
    const unknown = new Ec2Error(
      'InvalidVpcCidrBlockAssociationID.NotFound',
      `The vpc CIDR block association ID '${AssociationId.slice(0, 64)}' does not exist`,
    );
    const owner = topology.vpcs.find(rangeIn);
    if (!owner) throw unknown;
    const remove: VpcEdit<Output<'DisassociateVpcCidrBlock'>> = ({ vpc }) => {
      const cidr = rangeIn(vpc);
      if (cidr === undefined) throw unknown;
      return removeRange(vpc, cidr, ctx.settings.region);
    };
    return changeVpc(ctx, owner.id, remove, { isTeardown: true, rows: topology });
  },
});
