import { networkDifferences } from '../../../../mappings/differences/network.ts';
import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { randomId } from '../../../../mappings/ids.ts';
import {
  changeVpc,
  egressOnlyGateways,
  toEgressOnlyGatewayView,
  vpcs,
  type VpcEdit,
} from '../../../domain/network/index.ts';
import { combine, defineAction } from '../../../engine/action.ts';
import { describe, LISTING } from '../../../engine/describe.ts';
import { anyKind, find, notFound, type Resource } from '../../../engine/resource.ts';
import type { Output } from '../../../protocol/shapes.ts';

const createGateway = defineAction('CreateEgressOnlyInternetGateway', {
  commands: ['createVPC'],
  accepts: ['VpcId'],
  tags: ['egress-only-internet-gateway'],
  difference: networkDifferences.ipv6,
  async run({ VpcId, ClientToken }, ctx) {
    const { id: vpcId, topology } = await find(ctx, vpcs, VpcId);
    const id = randomId('eigw');
    const add: VpcEdit<Output<'CreateEgressOnlyInternetGateway'>> = async ({ vpc }, tx) => {
      if (vpc.egressOnlyGatewayId) {
        throw new Ec2Error('Resource.AlreadyAssociated', `${vpcId} already has ${vpc.egressOnlyGatewayId}.`);
      }
      vpc.egressOnlyGatewayId = id;
      const Tags = await tx.tags.onCreate(egressOnlyGateways, { id });
      return { ClientToken, EgressOnlyInternetGateway: { ...toEgressOnlyGatewayView(id, vpcId), Tags } };
    };
    return changeVpc(ctx, vpcId, add, { rows: topology });
  },
});

const describeGateways = defineAction('DescribeEgressOnlyInternetGateways', {
  commands: ['listVPCs'],
  accepts: [...LISTING, 'EgressOnlyInternetGatewayIds'],
  difference: networkDifferences.ipv6Records,
  async run({ EgressOnlyInternetGatewayIds: ids = [], ...request }, ctx) {
    // As on EC2, an unknown id is no error.
    const where = ({ id }: Resource): boolean => ids.length === 0 || ids.includes(id);
    const { views, NextToken } = await describe(ctx, egressOnlyGateways, request, { where });
    return { EgressOnlyInternetGateways: views, NextToken };
  },
});

const deleteGateway = defineAction('DeleteEgressOnlyInternetGateway', {
  commands: ['deleteVPC'],
  accepts: ['EgressOnlyInternetGatewayId'],
  difference: networkDifferences.ipv6Records,
  async run({ EgressOnlyInternetGatewayId }, ctx) {
    const { id, vpcId } = await find(ctx, egressOnlyGateways, EgressOnlyInternetGatewayId);
    return changeVpc(ctx, vpcId, ({ vpc }, tx) => {
      if (vpc.egressOnlyGatewayId !== id) throw notFound(egressOnlyGateways, id);
      vpc.egressOnlyGatewayId = undefined;
      tx.tags.forget(id);
      return { ReturnCode: true };
    });
  },
});

export const egressOnlyGatewayActions = combine({
  actions: [createGateway, describeGateways, deleteGateway],
  kinds: [anyKind(egressOnlyGateways)],
});
