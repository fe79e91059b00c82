import { Ec2Error, unsupported } from '../../../../mappings/errors/ec2-error.ts';
import { randomId } from '../../../../mappings/ids.ts';
import { toVpnGatewayView, VPN_TYPE } from '../../../../mappings/vpn-gateways.ts';
import {
  awaitTunnels,
  changeVpc,
  checkTunnels,
  readVpnGateway,
  setConnections,
  showAsDeleted,
  vpcs,
  vpnGatewayRecords,
  vpnGateways,
  withDeleted,
  type VpcEdit,
} from '../../../domain/network/index.ts';
import { defineAction } from '../../../engine/action.ts';
import { describe } from '../../../engine/describe.ts';
import { requireRoom } from '../../../engine/quotas.ts';
import { canonicalId, find } from '../../../engine/resource.ts';
import type { Output } from '../../../protocol/shapes.ts';
import { checkAsn } from './customer-gateways.ts';

const DEFAULT_ASN = 64_512;

export const createVpnGateway = defineAction('CreateVpnGateway', {
  commands: ['createVpnGateway'],
  accepts: ['AmazonSideAsn', 'AvailabilityZone'],
  only: { Type: [VPN_TYPE] },
  tags: ['vpn-gateway'],
  async run({ AmazonSideAsn = DEFAULT_ASN, AvailabilityZone }, ctx) {
    const zone = AvailabilityZone ? (await ctx.zones()).named(AvailabilityZone).name : undefined;
    const record = { id: randomId('vgw'), asn: checkAsn(AmazonSideAsn, 'AmazonSideAsn'), zone, connections: [] };
    return ctx.commit(async (tx) => {
      await requireRoom(tx, 'vpnGateways', vpnGatewayRecords);
      tx.records.put(vpnGatewayRecords, record);
      return {
        VpnGateway: { ...toVpnGatewayView(record, undefined), Tags: await tx.tags.onCreate(vpnGateways, record) },
      };
    });
  },
});

export const describeVpnGateways = defineAction('DescribeVpnGateways', {
  commands: ['listVpnGateways'],
  accepts: ['Filters', 'VpnGatewayIds'],
  limits: 'Those that were made in CloudStack are not shown.',
  run: async (input, ctx) => ({
    VpnGateways: (await describe(ctx, withDeleted(vpnGateways), input, { ids: input.VpnGatewayIds })).views,
  }),
});

export const attachVpnGateway = defineAction('AttachVpnGateway', {
  commands: ['createVpnGateway', 'createVpnConnection'],
  accepts: ['VpnGatewayId', 'VpcId'],
  limits: 'Not to the default VPC.',
  async run({ VpnGatewayId, VpcId }, ctx) {
    const { id } = await find(ctx, vpnGateways, VpnGatewayId);
    const { id: vpcId } = await find(ctx, vpcs, VpcId);
    const attach: VpcEdit<Output<'AttachVpnGateway'>> = async ({ vpc }, tx) => {
      const { record, vpc: holder } = await readVpnGateway(tx.records, id);
      if (holder && holder.id !== vpcId) {
        throw new Ec2Error('VpnGatewayAttachmentLimitExceeded', `${id} is already attached to ${holder.id}.`);
      }
      if (vpc.origin === 'default') throw unsupported('VpcId must be a VPC made with CreateVpc.');
      vpc.vpnGatewayId ??= id;
      if (vpc.vpnGatewayId !== id) throw new Ec2Error('InvalidVpcState', `${vpcId} already has ${vpc.vpnGatewayId}.`);
      checkTunnels(vpc, record);
      setConnections(tx, vpc, record);
      return { VpcAttachment: { VpcId: vpcId, State: 'attached' } };
    };
    const answer = await changeVpc(ctx, vpcId, attach, { onlyOpens: true });
    await awaitTunnels(ctx, vpcId);
    return answer;
  },
});

export const detachVpnGateway = defineAction('DetachVpnGateway', {
  commands: ['deleteVpnGateway', 'deleteVpnConnection'],
  accepts: ['VpnGatewayId', 'VpcId'],
  async run({ VpnGatewayId, VpcId }, ctx) {
    const { id } = await find(ctx, vpnGateways, VpnGatewayId);
    const detach: VpcEdit<object> = async ({ vpc }, tx) => {
      if (vpc.vpnGatewayId !== id)
        throw new Ec2Error('InvalidVpnGatewayAttachment.NotFound', `${id} is not attached to ${vpc.id}.`);
      vpc.vpnGatewayId = undefined;
      await tx.records.update(vpnGatewayRecords, id, { formerVpcId: vpc.id });
      setConnections(tx, vpc, undefined);
      return {};
    };
    return changeVpc(ctx, (await find(ctx, vpcs, VpcId)).id, detach, { isTeardown: true });
  },
});

export const deleteVpnGateway = defineAction('DeleteVpnGateway', {
  commands: ['deleteVpnGateway'],
  accepts: ['VpnGatewayId'],
  run: ({ VpnGatewayId }, ctx) =>
    ctx.commit(async (tx) => {
      const { id, record, vpc, view } = await readVpnGateway(tx.records, canonicalId(vpnGateways, VpnGatewayId));
      const user = vpc ?? record.connections[0];
      if (user) throw new Ec2Error('IncorrectState', `The VPN gateway is in use by ${user.id}.`);
      tx.records.remove(vpnGatewayRecords, id);
      showAsDeleted(tx, id, view);
      return {};
    }),
});
