import { Ec2Error, invalidValue } from '../../../../mappings/errors/ec2-error.ts';
import { randomId } from '../../../../mappings/ids.ts';
import { toInternetGatewayView } from '../../../../mappings/internet-gateways.ts';
import {
  changeVpc,
  dropInstances,
  findGoneIn,
  internetGatewayRecords,
  internetGateways,
  refuseDependents,
  vpcRecords,
  vpcs,
  type InternetGatewayResource,
  type VpcEdit,
} from '../../../domain/network/index.ts';
import { combine, defineAction } from '../../../engine/action.ts';
import { describe, LISTING } from '../../../engine/describe.ts';
import { requireRoom } from '../../../engine/quotas.ts';
import { anyKind, find, notFound } from '../../../engine/resource.ts';
import type { Transaction } from '../../../engine/transaction.ts';

const createInternetGateway = defineAction('CreateInternetGateway', {
  commands: ['createVPC'],
  tags: ['internet-gateway'],
  run: (_input, ctx) =>
    ctx.commit(async (tx) => {
      await requireRoom(tx, 'internetGateways', internetGatewayRecords);
      const id = randomId('igw');
      tx.records.put(internetGatewayRecords, { id });
      const Tags = await tx.tags.onCreate(internetGateways, { id });
      return { InternetGateway: { ...toInternetGatewayView(id, undefined, ctx.caller.accountId), Tags } };
    }),
});

const describeInternetGateways = defineAction('DescribeInternetGateways', {
  commands: ['listVPCs', 'listNetworks'],
  accepts: [...LISTING, 'InternetGatewayIds'],
  async run(input, ctx) {
    const { views, NextToken } = await describe(ctx, internetGateways, input, { ids: input.InternetGatewayIds });
    return { InternetGateways: views, NextToken };
  },
});

/** The VPC that has a gateway now, which another request may have changed since it was found. */
async function holderOf({ records }: Transaction, { id, vpcId }: InternetGatewayResource): Promise<string | undefined> {
  const stored = await records.list(vpcRecords);
  const holder = stored.find((vpc) => vpc.internetGatewayId === id && !vpc.isDeleted)?.id;
  // A gateway that came with a VPC which is not stored has no record either.
  if (holder !== undefined || (vpcId !== undefined && !stored.some((vpc) => vpc.id === vpcId))) return holder ?? vpcId;
  if (await records.get(internetGatewayRecords, id)) return undefined;
  throw notFound(internetGateways, id);
}

const attachInternetGateway = defineAction('AttachInternetGateway', {
  commands: ['createNetworkACL'],
  accepts: ['InternetGatewayId', 'VpcId'],
  async run({ InternetGatewayId, VpcId }, ctx) {
    const gateway = await find(ctx, internetGateways, InternetGatewayId);
    const target = await find(ctx, vpcs, VpcId);
    const attach: VpcEdit<object> = async ({ vpc }, tx) => {
      const holder = await holderOf(tx, gateway);
      if (holder)
        throw new Ec2Error('Resource.AlreadyAssociated', `resource ${gateway.id} is already attached to ${holder}`);
      if (vpc.internetGatewayId) throw invalidValue('VpcId', vpc.id, 'It already has an internet gateway attached.');
      vpc.internetGatewayId = gateway.id;
      return {};
    };
    return changeVpc(ctx, target.id, attach, { onlyOpens: true, rows: target.topology });
  },
});

const detachInternetGateway = defineAction('DetachInternetGateway', {
  commands: ['deleteNetworkACL'],
  accepts: ['InternetGatewayId', 'VpcId'],
  limits: 'Not from a VPC that has a shared network, or another that was made in CloudStack.',
  async run({ InternetGatewayId, VpcId }, ctx) {
    const { id } = await find(ctx, internetGateways, InternetGatewayId);
    const target = await find(ctx, vpcs, VpcId);
    const gone = await findGoneIn(ctx, target.id);
    const detach: VpcEdit<object> = (draft, tx) => {
      const { vpc } = draft;
      if (vpc.internetGatewayId !== id)
        throw new Ec2Error('Gateway.NotAttached', `resource ${id} is not attached to network ${vpc.id}`);
      dropInstances(draft, gone);
      const user =
        vpc.natGateways?.[0] ?? draft.interfaces.find(({ addresses }) => addresses.some((address) => address.public));
      if (user) {
        throw new Ec2Error(
          'DependencyViolation',
          `Network ${vpc.id} has some mapped public address(es), such as that of ${user.id}. Unmap them before detaching the gateway.`,
        );
      }
      vpc.internetGatewayId = undefined;
      tx.records.put(internetGatewayRecords, { id });
      return {};
    };
    return changeVpc(ctx, target.id, detach, { isTeardown: true, rows: target.topology });
  },
});

const deleteInternetGateway = defineAction('DeleteInternetGateway', {
  commands: ['deleteVPC'],
  accepts: ['InternetGatewayId'],
  async run({ InternetGatewayId }, ctx) {
    const gateway = await find(ctx, internetGateways, InternetGatewayId);
    return ctx.commit(async (tx) => {
      refuseDependents(gateway.id, [await holderOf(tx, gateway)]);
      tx.records.remove(internetGatewayRecords, gateway.id);
      tx.tags.forget(gateway.id);
      return {};
    });
  },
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
