import { gatewayOf } from '../../../../mappings/addressing.ts';
import { Ec2Error, required, unsupported } from '../../../../mappings/errors/ec2-error.ts';
import { randomId } from '../../../../mappings/ids.ts';
import { toNatGatewayView, type NatGatewayRecord } from '../../../../mappings/nat-gateways.ts';
import type { Vpc } from '../../../../mappings/network-model.ts';
import { requireSupport } from '../../../cloudstack/releases.ts';
import {
  addresses,
  bindAddress,
  changeVpc,
  creatingNatGateway,
  deletingNatGateway,
  natGatewayRecords,
  natGateways,
  subnetIn,
  subnets,
  vpcRecords,
  withAddressLock,
  withVpcLock,
  type AddressResource,
  type Draft,
} from '../../../domain/network/index.ts';
import { combine, defineAction } from '../../../engine/action.ts';
import type { Context } from '../../../engine/context.ts';
import { describe } from '../../../engine/describe.ts';
import { put } from '../../../engine/legacy.ts';
import { anyKind, find } from '../../../engine/resource.ts';

/** CloudStack's VPN gateway would stay on the old address, and the peer knows the tunnel by it. */
async function refuseUnderVpn(ctx: Context, { id, cloud, vpnConnections = [] }: Vpc): Promise<void> {
  const gateways = await ctx.cloud.list('listVpnGateways');
  if (vpnConnections.length === 0 && !gateways.some(({ vpcid }) => vpcid === cloud?.uuid)) return;
  throw new Ec2Error(
    'DependencyViolation',
    `The VPN of ${id} ends on the address that this would change. Create a NAT gateway before VPN connections, and delete it after them.`,
  );
}

async function addGateway(
  ctx: Context,
  draft: Draft,
  subnetId: string,
  { id: allocationId, row, use }: AddressResource,
): Promise<NatGatewayRecord> {
  const { vpc } = draft;
  const { cloud } = vpc;
  const subnet = subnetIn(vpc, subnetId);
  if (!cloud || subnet.kind !== 'tier') throw unsupported('SubnetId must be a subnet made with CreateSubnet.');
  if (use || row.isstaticnat)
    throw new Ec2Error('Resource.AlreadyAssociated', `${allocationId} is already associated.`);
  if (row.zoneid !== cloud.zoneUuid) throw unsupported(`${allocationId} belongs to another zone than ${subnetId}.`);
  if (vpc.natGateway) {
    const message = `A CloudStack VPC has one source NAT, and ${vpc.natGateway.id} is it. Route every subnet to that one.`;
    throw new Ec2Error('NatGatewayLimitExceeded', message);
  }
  await refuseUnderVpn(ctx, vpc);

  const id = randomId('nat');
  vpc.natGateway = { id, subnetId, addressUuid: row.id };
  const record: NatGatewayRecord = {
    ...{ ...vpc.natGateway, vpcId: vpc.id, state: 'pending', createdAt: Date.now() },
    ...{ publicIp: row.ipaddress, privateIp: gatewayOf(subnet.cidr) },
  };
  await ctx.workflows.begin(creatingNatGateway, { state: { id, vpcId: vpc.id }, resource: id });
  draft.writes.push(put(natGatewayRecords, record));
  draft.beforeApply = () => bindAddress(ctx, row, { vpcid: cloud.uuid });
  return record;
}

const createNatGateway = defineAction('CreateNatGateway', {
  commands: ['updateVPC', 'associateIpAddress'],
  accepts: ['SubnetId', 'AllocationId'],
  only: { ConnectivityType: ['public'], AvailabilityMode: ['zonal'] },
  tags: ['natgateway'],
  limits:
    "One public gateway per VPC, from CloudStack 4.19. It restarts the VPC's router, and has no network interface.",
  async run({ SubnetId, AllocationId, ClientToken }, ctx) {
    const [subnet, address] = await Promise.all([
      find(ctx, subnets, required(SubnetId, 'SubnetId')),
      find(ctx, addresses, required(AllocationId, 'AllocationId')),
    ]);
    await requireSupport(ctx.cloud, 'sourceNatAddress', "Making AllocationId a VPC's source NAT");
    const record = await withAddressLock(ctx, address, async () => {
      const current = await find(ctx, addresses, address.id);
      return changeVpc(ctx, subnet.vpc.id, (draft) => addGateway(ctx, draft, subnet.id, current));
    });
    const Tags = await ctx.tags.onCreate(natGateways, record);
    return { NatGateway: { ...toNatGatewayView(record), Tags }, ClientToken };
  },
});

const describeNatGateways = defineAction('DescribeNatGateways', {
  commands: ['listVPCs'],
  accepts: ['Filter', 'MaxResults', 'NextToken', 'NatGatewayIds'],
  async run({ Filter, NatGatewayIds, ...paging }, ctx) {
    const { views, NextToken } = await describe(
      ctx,
      natGateways,
      { ...paging, Filters: Filter },
      { ids: NatGatewayIds },
    );
    return { NatGateways: views, NextToken };
  },
});

const deleteNatGateway = defineAction('DeleteNatGateway', {
  commands: ['updateVPC'],
  accepts: ['NatGatewayId'],
  limits: "It restarts the VPC's router. Not while the VPC has a VPN connection.",
  async run({ NatGatewayId }, ctx) {
    const {
      id,
      record: { vpcId },
    } = await find(ctx, natGateways, NatGatewayId);
    await withVpcLock(ctx, vpcId, async () => {
      const [{ record }, vpc] = await Promise.all([find(ctx, natGateways, id), ctx.records.get(vpcRecords, vpcId)]);
      if (vpc?.natGateway?.id !== id) {
        // One that has failed holds nothing any more.
        await ctx.records.put(natGatewayRecords, { ...record, state: 'deleted' });
        return ctx.tags.forget(id);
      }
      await refuseUnderVpn(ctx, vpc);
      await ctx.workflows.begin(deletingNatGateway, { state: { id, vpcId }, resource: id });
      return ctx.records.put(natGatewayRecords, { ...record, state: 'deleting' });
    });
    return { NatGatewayId: id };
  },
});

export const natGatewayActions = combine({
  actions: [createNatGateway, describeNatGateways, deleteNatGateway],
  kinds: [anyKind(natGateways)],
  workflows: [creatingNatGateway, deletingNatGateway],
});
