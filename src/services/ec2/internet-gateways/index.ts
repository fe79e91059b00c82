import { Ec2Error, invalidValue } from '../../../../mappings/errors/ec2-error.ts';
import { randomId } from '../../../../mappings/ids.ts';
import { toInternetGatewayView } from '../../../../mappings/internet-gateways.ts';
import {
  changeVpc,
  internetGatewayRecords,
  internetGateways,
  vpcs,
  type Draft,
} from '../../../domain/network/index.ts';
import { combine, defineAction } from '../../../engine/action.ts';
import { describe, LISTING } from '../../../engine/describe.ts';
import { put } from '../../../engine/legacy.ts';
import { anyKind, find } from '../../../engine/resource.ts';
import { withResource } from '../../../engine/with-resource.ts';
import { refuseDependents } from '../vpcs/delete.ts';

const createInternetGateway = defineAction('CreateInternetGateway', {
  commands: ['createVPC'],
  tags: ['internet-gateway'],
  async run(_input, ctx) {
    const id = randomId('igw');
    const Tags = await ctx.tags.onCreate(internetGateways, { id });
    await ctx.records.put(internetGatewayRecords, { id });
    return { InternetGateway: { ...toInternetGatewayView(id, undefined, ctx.caller.accountId), Tags } };
  },
});

const describeInternetGateways = defineAction('DescribeInternetGateways', {
  commands: ['listVPCs', 'listNetworks'],
  accepts: [...LISTING, 'InternetGatewayIds'],
  async run(input, ctx) {
    const { views, NextToken } = await describe(ctx, internetGateways, input, { ids: input.InternetGatewayIds });
    return { InternetGateways: views, NextToken };
  },
});

const attachInternetGateway = defineAction('AttachInternetGateway', {
  commands: ['createNetworkACL'],
  accepts: ['InternetGatewayId', 'VpcId'],
  run: ({ InternetGatewayId, VpcId }, ctx) =>
    withResource(ctx, internetGateways, InternetGatewayId, async ({ id, vpcId }) => {
      const target = await find(ctx, vpcs, VpcId);
      if (vpcId) throw new Ec2Error('Resource.AlreadyAssociated', `resource ${id} is already attached to ${vpcId}`);
      await changeVpc(ctx, target.id, ({ vpc }) => {
        if (vpc.internetGatewayId) throw invalidValue('VpcId', vpc.id, 'It already has an internet gateway attached.');
        vpc.internetGatewayId = id;
      });
      return {};
    }),
});

function detach({ vpc, interfaces, writes }: Draft, id: string): void {
  if (vpc.internetGatewayId !== id) {
    throw new Ec2Error('Gateway.NotAttached', `resource ${id} is not attached to network ${vpc.id}`);
  }
  const user = vpc.natGateway ?? interfaces.find(({ addresses }) => addresses.some((address) => address.public));
  if (user) {
    throw new Ec2Error(
      'DependencyViolation',
      `Network ${vpc.id} has some mapped public address(es), such as that of ${user.id}. Unmap them before detaching the gateway.`,
    );
  }
  vpc.internetGatewayId = undefined;
  writes.push(put(internetGatewayRecords, { id }));
}

const detachInternetGateway = defineAction('DetachInternetGateway', {
  commands: ['deleteNetworkACL'],
  accepts: ['InternetGatewayId', 'VpcId'],
  limits: 'Not from a VPC that has a shared network, or another that was made in CloudStack.',
  run: ({ InternetGatewayId, VpcId }, ctx) =>
    withResource(ctx, internetGateways, InternetGatewayId, async ({ id }) => {
      const edit = (draft: Draft): void => {
        detach(draft, id);
      };
      await changeVpc(ctx, (await find(ctx, vpcs, VpcId)).id, edit, { isTeardown: true });
      return {};
    }),
});

const deleteInternetGateway = defineAction('DeleteInternetGateway', {
  commands: ['deleteVPC'],
  accepts: ['InternetGatewayId'],
  run: ({ InternetGatewayId }, ctx) =>
    withResource(ctx, internetGateways, InternetGatewayId, async ({ id, vpcId }) => {
      refuseDependents(id, [vpcId]);
      await ctx.records.remove(internetGatewayRecords, id);
      await ctx.tags.forget(id);
      return {};
    }),
});

export const internetGatewayActions = combine({
  actions: [
    createInternetGateway,
    describeInternetGateways,
    attachInternetGateway,
    detachInternetGateway,
    deleteInternetGateway,
  ],
  kinds: [anyKind(internetGateways)],
});
