import { gatewayOf } from '../../../../mappings/addressing.ts';
import { networkDifferences } from '../../../../mappings/differences/network.ts';
import { Ec2Error, required, unsupported } from '../../../../mappings/errors/ec2-error.ts';
import { randomId } from '../../../../mappings/ids.ts';
import { requireIpv4 } from '../../../../mappings/ipv6-ranges.ts';
import { toNatGatewayView, type NatGatewayRecord } from '../../../../mappings/nat-gateways.ts';
import type { Subnet, Vpc } from '../../../../mappings/network-model.ts';
import { requireSupport } from '../../../cloudstack/releases.ts';
import {
  addresses,
  changeVpc,
  isInUse,
  natGatewayRecords,
  natGateways,
  refuseIfBoundElsewhere,
  ROUTERS,
  subnetIn,
  subnets,
  updateVpc,
  type AddressResource,
  type VpcEdit,
} from '../../../domain/network/index.ts';
import { combine, defineAction } from '../../../engine/action.ts';
import type { Context } from '../../../engine/context.ts';
import { describe } from '../../../engine/describe.ts';
import { acceptWeaker } from '../../../engine/honoured.ts';
import { anyKind, find, notFound } from '../../../engine/resource.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import type { Output } from '../../../protocol/shapes.ts';

const listVpnVpcs = async ({ cloud }: Context): Promise<string[]> =>
  (await cloud.list('listVpnGateways')).map(({ vpcid }) => vpcid);

/** CloudStack's VPN gateway would stay on the old address, and the peer knows the tunnel by it. */
function refuseUnderVpn({ id, cloud, vpnConnections = [] }: Vpc, vpnVpcs: readonly string[]): void {
  if (vpnConnections.length === 0 && !vpnVpcs.includes(cloud?.uuid ?? '')) return;
  throw new Ec2Error(
    'DependencyViolation',
    `The VPN of ${id} ends on the address that this would change. Create a NAT gateway before VPN connections, and delete it after them.`,
  );
}

async function checkAddressFor(tx: Transaction, vpc: Vpc, subnet: Subnet, address: AddressResource): Promise<void> {
  const { id, row } = address;
  if (subnet.kind !== 'tier') throw unsupported('SubnetId must be a subnet made with CreateSubnet.');
  requireIpv4(subnet);
  if (row.isstaticnat || (await isInUse(tx, address)))
    throw new Ec2Error('Resource.AlreadyAssociated', `${id} is already associated.`);
  if (row.zoneid !== subnet.zoneUuid) throw unsupported(`${id} belongs to another zone than ${subnet.id}.`);
  refuseIfBoundElsewhere(row, { vpcid: vpc.cloud?.uuid ?? '' });
}

const createNatGateway = defineAction('CreateNatGateway', {
  commands: ['updateVPC', 'associateIpAddress'],
  accepts: ['SubnetId', 'AllocationId'],
  only: { ConnectivityType: ['public'], AvailabilityMode: ['zonal'] },
  tags: ['natgateway'],
  limits:
    "Public gateways, from CloudStack 4.19. A VPC's first restarts its router, if that is running. It has no network interface.",
  async run({ SubnetId, AllocationId, ClientToken }, ctx) {
    const [{ id: subnetId, vpc: owner, topology }, address, vpnVpcs] = await Promise.all([
      find(ctx, subnets, required(SubnetId, 'SubnetId')),
      find(ctx, addresses, required(AllocationId, 'AllocationId')),
      listVpnVpcs(ctx),
    ]);
    await requireSupport(ctx.cloud, 'sourceNatAddress', "Making AllocationId a VPC's source NAT");
    const add: VpcEdit<Output<'CreateNatGateway'>> = async ({ vpc }, tx) => {
      const subnet = subnetIn(vpc, subnetId);
      await checkAddressFor(tx, vpc, subnet, address);
      const { natGateways: others = [] } = vpc;
      if (others.length > 0) acceptWeaker(ctx, networkDifferences.sharedNatAddress);
      else refuseUnderVpn(vpc, vpnVpcs);
      const gateway = { id: randomId('nat'), subnetId, addressUuid: address.row.id };
      vpc.natGateways = [...others, gateway];
      const record: NatGatewayRecord = {
        ...gateway,
        vpcId: vpc.id,
        state: 'pending',
        createdAt: Date.now(),
        publicIp: address.row.ipaddress,
        privateIp: gatewayOf(subnet.cidr),
      };
      tx.records.put(natGatewayRecords, record);
      tx.reconcile(ROUTERS, vpc.id);
      return {
        NatGateway: { ...toNatGatewayView(record), Tags: await tx.tags.onCreate(natGateways, record) },
        ClientToken,
      };
    };
    return changeVpc(ctx, owner.id, add, { isForLater: true, rows: topology });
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
  limits: "Deleting the one that carries the traffic restarts the VPC's router, and is refused under a VPN connection.",
  async run({ NatGatewayId }, ctx) {
    const [{ id }, vpnVpcs] = await Promise.all([find(ctx, natGateways, NatGatewayId), listVpnVpcs(ctx)]);
    return ctx.commit(async (tx) => {
      const record = await tx.records.get(natGatewayRecords, id);
      if (!record) throw notFound(natGateways, id);
      // One that has failed holds nothing any more.
      const hasEnded = record.endedAt !== undefined;
      tx.records.put(natGatewayRecords, { ...record, state: hasEnded ? 'deleted' : 'deleting' });
      if (hasEnded) tx.tags.forget(id);
      else tx.reconcile(ROUTERS, record.vpcId);
      await updateVpc(tx, record.vpcId, (vpc) => {
        if (vpc.sourceNatGatewayId === id) refuseUnderVpn(vpc, vpnVpcs);
        vpc.natGateways = vpc.natGateways?.filter((gateway) => gateway.id !== id);
      });
      return { NatGatewayId: id };
    });
  },
});

export const natGatewayActions = combine({
  actions: [createNatGateway, describeNatGateways, deleteNatGateway],
  kinds: [anyKind(natGateways)],
});
