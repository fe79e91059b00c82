import { Ec2Error, unsupported } from '../../../../mappings/errors/ec2-error.ts';
import { randomId } from '../../../../mappings/ids.ts';
import { toVpnGatewayView, VPN_TYPE } from '../../../../mappings/vpn-gateways.ts';
import { changeVpc, vpcs, vpnGatewayRecords, vpnGateways, type Draft } from '../../../domain/network/index.ts';
import { defineAction } from '../../../engine/action.ts';
import { describe } from '../../../engine/describe.ts';
import { find } from '../../../engine/resource.ts';
import { withResource } from '../../../engine/with-resource.ts';
import { checkTunnels, setConnections } from './change.ts';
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
    const Tags = await ctx.tags.onCreate(vpnGateways, record);
    await ctx.records.put(vpnGatewayRecords, record);
    return { VpnGateway: { ...toVpnGatewayView(record, undefined), Tags } };
  },
});

export const describeVpnGateways = defineAction('DescribeVpnGateways', {
  commands: ['listVpnGateways'],
  accepts: ['Filters', 'VpnGatewayIds'],
  limits: 'Those that were made in CloudStack are not shown.',
  run: async (input, ctx) => ({
    VpnGateways: (await describe(ctx, vpnGateways, input, { ids: input.VpnGatewayIds })).views,
  }),
});

export const attachVpnGateway = defineAction('AttachVpnGateway', {
  commands: ['createVpnGateway', 'createVpnConnection'],
  accepts: ['VpnGatewayId', 'VpcId'],
  limits: 'Not to the default VPC.',
  run: ({ VpnGatewayId, VpcId }, ctx) =>
    withResource(ctx, vpnGateways, VpnGatewayId, async ({ id, record, vpc: holder }) => {
      const { id: vpcId } = await find(ctx, vpcs, VpcId);
      if (holder && holder.id !== vpcId) {
        throw new Ec2Error('VpnGatewayAttachmentLimitExceeded', `${id} is already attached to ${holder.id}.`);
      }
      await changeVpc(ctx, vpcId, async (draft) => {
        const { vpc } = draft;
        if (vpc.origin === 'default') throw unsupported('VpcId must be a VPC made with CreateVpc.');
        vpc.vpnGatewayId ??= id;
        if (vpc.vpnGatewayId !== id) throw new Ec2Error('InvalidVpcState', `${vpcId} already has ${vpc.vpnGatewayId}.`);
        await checkTunnels(ctx, vpc, record);
        setConnections(ctx, draft, record);
      });
      return { VpcAttachment: { VpcId: vpcId, State: 'attached' } };
    }),
});

export const detachVpnGateway = defineAction('DetachVpnGateway', {
  commands: ['deleteVpnGateway', 'deleteVpnConnection'],
  accepts: ['VpnGatewayId', 'VpcId'],
  run: ({ VpnGatewayId, VpcId }, ctx) =>
    withResource(ctx, vpnGateways, VpnGatewayId, async ({ id }) => {
      const detach = (draft: Draft): void => {
        const { vpc } = draft;
        if (vpc.vpnGatewayId !== id) {
          throw new Ec2Error('InvalidVpnGatewayAttachment.NotFound', `${id} is not attached to ${vpc.id}.`);
        }
        vpc.vpnGatewayId = undefined;
        setConnections(ctx, draft, undefined);
      };
      await changeVpc(ctx, (await find(ctx, vpcs, VpcId)).id, detach, { isTeardown: true });
      return {};
    }),
});

export const deleteVpnGateway = defineAction('DeleteVpnGateway', {
  commands: ['deleteVpnGateway'],
  accepts: ['VpnGatewayId'],
  run: ({ VpnGatewayId }, ctx) =>
    withResource(ctx, vpnGateways, VpnGatewayId, async ({ id, record, vpc }) => {
      const user = vpc ?? record.connections[0];
      if (user) throw new Ec2Error('IncorrectState', `The VPN gateway is in use by ${user.id}.`);
      await ctx.records.remove(vpnGatewayRecords, id);
      await ctx.tags.forget(id);
      return {};
    }),
});
