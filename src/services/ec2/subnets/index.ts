import { isDeepStrictEqual } from 'node:util';
import type { ModifySubnetAttributeRequest } from '@aws-sdk/client-ec2';
import { refusalOf } from '../../../../mappings/differences/difference.ts';
import { networkRefusals } from '../../../../mappings/differences/network-refusals.ts';
import { networkDifferences } from '../../../../mappings/differences/network.ts';
import { Ec2Error, required, unsupported } from '../../../../mappings/errors/ec2-error.ts';
import type { Subnet, Vpc } from '../../../../mappings/network-model.ts';
import { removeExclusions } from '../../../../mappings/public-access.ts';
import {
  arrangeTopology,
  changeVpc,
  checkPublicAddress,
  defaultVpcId,
  dropInstances,
  findGoneIn,
  listInterfaces,
  listLiveNatGateways,
  loadSubnetViewer,
  networkNameOf,
  NETWORKS,
  refuseDependents,
  subnetIn,
  subnets,
  type VpcEdit,
} from '../../../domain/network/index.ts';
import { combine, defineAction } from '../../../engine/action.ts';
import { describe, LISTING } from '../../../engine/describe.ts';
import { anyKind, find } from '../../../engine/resource.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import { createSubnet } from './create.ts';
import { associateSubnetRange, disassociateSubnetRange } from './ipv6.ts';

const describeSubnets = defineAction('DescribeSubnets', {
  commands: ['listNetworks', 'listVPCs', 'listVirtualMachines'],
  accepts: [...LISTING, 'SubnetIds'],
  limits: "On a shared network, AvailableIpAddressCount does not see other accounts' addresses.",
  async run(input, ctx) {
    const { views, NextToken } = await describe(ctx, subnets, input, { ids: input.SubnetIds });
    return { Subnets: views, NextToken };
  },
});

const withAttributes = (subnet: Subnet, request: Partial<ModifySubnetAttributeRequest>): Subnet => ({
  ...subnet,
  mapPublicIp: request.MapPublicIpOnLaunch?.Value ?? subnet.mapPublicIp,
  hostnameType: request.PrivateDnsHostnameTypeOnLaunch ?? subnet.hostnameType ?? 'ip-name',
  hasResourceNameRecords: request.EnableResourceNameDnsARecordOnLaunch?.Value ?? subnet.hasResourceNameRecords ?? false,
  assignsIpv6: request.AssignIpv6AddressOnCreation?.Value ?? subnet.assignsIpv6 ?? false,
  hasDns64: request.EnableDns64?.Value ?? subnet.hasDns64 ?? false,
  hasIpv6NameRecords: request.EnableResourceNameDnsAAAARecordOnLaunch?.Value ?? subnet.hasIpv6NameRecords ?? false,
});

const modifySubnetAttribute = defineAction('ModifySubnetAttribute', {
  commands: ['updateNetwork'],
  accepts: ['SubnetId', 'MapPublicIpOnLaunch'],
  only: { PrivateDnsHostnameTypeOnLaunch: ['ip-name'] },
  weaker: {
    PrivateDnsHostnameTypeOnLaunch: networkDifferences.resourceNames,
    'EnableResourceNameDnsARecordOnLaunch.Value': networkDifferences.resourceNames,
    AssignIpv6AddressOnCreation: networkDifferences.ipv6,
    EnableDns64: networkDifferences.ipv6,
    EnableResourceNameDnsAAAARecordOnLaunch: networkDifferences.ipv6,
  },
  async run(input, ctx) {
    const { id, vpc, subnet } = await find(ctx, subnets, input.SubnetId);
    const wanted = withAttributes(subnet, input);
    if (isDeepStrictEqual(wanted, withAttributes(subnet, {}))) return {};
    if (wanted.mapPublicIp !== subnet.mapPublicIp)
      checkPublicAddress(ctx, subnet, wanted.mapPublicIp, 'MapPublicIpOnLaunch');
    return changeVpc(ctx, vpc.id, (draft) => {
      const stored = subnetIn(draft.vpc, id);
      Object.assign(stored, withAttributes(stored, input));
      return {};
    });
  },
});

/** Hands a subnet's network to the reconciler. A shared network is not the account's to delete, so it stays. */
function retireNetwork(tx: Transaction, vpc: Vpc, subnet: Subnet): void {
  const { id, kind, uuid, aclListUuid, neededAt } = subnet;
  if (kind === 'existing')
    throw new Ec2Error('OperationNotPermitted', `${id} was made in CloudStack. Delete it there.`);
  if (kind === 'native' || (uuid ?? aclListUuid ?? neededAt) === undefined) return;
  const watchUntil = Date.now() + tx.settings.operations.lostReplyMs;
  vpc.retiredNetworks = [
    ...(vpc.retiredNetworks ?? []),
    { name: networkNameOf(subnet), uuid, aclListUuid, watchUntil },
  ];
  tx.reconcile(NETWORKS, vpc.id, 'tried');
}

const deleteSubnet = defineAction('DeleteSubnet', {
  commands: ['deleteNetwork', 'deleteNetworkACLList'],
  accepts: ['SubnetId'],
  async run({ SubnetId }, ctx) {
    const { id, uuid, vpc: owner, topology } = await find(ctx, subnets, SubnetId);
    const listed = (await listInterfaces(ctx, { on: { id, uuid } }))
      .map(({ nic }) => nic)
      .filter(({ isRouted }) => !isRouted);
    const gone = await findGoneIn(ctx, owner.id);
    const remove: VpcEdit<object> = async (draft, tx) => {
      const { vpc } = draft;
      const subnet = subnetIn(vpc, id);
      dropInstances(draft, gone);
      const users = [...draft.interfaces, ...listed, ...(await listLiveNatGateways(tx.records))];
      refuseDependents(
        id,
        users.filter(({ subnetId }) => subnetId === id).map((user) => user.id),
      );
      retireNetwork(tx, vpc, subnet);
      vpc.subnets = vpc.subnets.filter((other) => other !== subnet);
      if (vpc.origin === 'default') vpc.deletedSubnetIds = [...(vpc.deletedSubnetIds ?? []), id];
      tx.tags.forget(id, ...removeExclusions(vpc, ({ resourceId }) => resourceId === id));
      return {};
    };
    return changeVpc(ctx, owner.id, remove, { isTeardown: true, isForLater: true, rows: topology });
  },
});

const createDefaultSubnet = defineAction('CreateDefaultSubnet', {
  commands: ['createNetwork'],
  accepts: ['AvailabilityZone', 'AvailabilityZoneId'],
  async run({ AvailabilityZone, AvailabilityZoneId }, ctx) {
    const zone = (await ctx.zones()).named(required(AvailabilityZone ?? AvailabilityZoneId, 'AvailabilityZone'));
    const vpcId = await defaultVpcId(ctx);
    if (vpcId === undefined) throw new Ec2Error('DefaultVpcDoesNotExist', 'No default VPC exists for this account.');
    const isWanted = ({ isDefault, zoneUuid }: Subnet): boolean => isDefault && zoneUuid === zone.cloud.id;
    const viewOf = await loadSubnetViewer(ctx);
    return changeVpc(ctx, vpcId, ({ vpc }, _tx, rows) => {
      const present = vpc.subnets.find(isWanted);
      const ownName = rows.zones.nameOf(zone.cloud.id);
      if (present && ownName !== zone.name) {
        throw refusalOf(
          networkRefusals.defaultVpc,
          `${zone.name} stands for the zone of ${ownName}, which has ${present.id}.`,
        );
      }
      if (present) {
        throw new Ec2Error(
          'DefaultSubnetAlreadyExistsInAvailabilityZone',
          `'${present.id}' is the default subnet there.`,
        );
      }
      const subnet = arrangeTopology(rows.owner, [vpc], rows).withdrawnSubnets.find(isWanted);
      if (!subnet) throw unsupported(`${zone.name} has no network that could be a default subnet.`);
      vpc.deletedSubnetIds = vpc.deletedSubnetIds?.filter((id) => id !== subnet.id);
      return { Subnet: viewOf(rows.zones, vpc, subnet) };
    });
  },
});

export const subnetActions = combine({
  actions: [
    createSubnet,
    createDefaultSubnet,
    describeSubnets,
    modifySubnetAttribute,
    deleteSubnet,
    associateSubnetRange,
    disassociateSubnetRange,
  ],
  kinds: [anyKind(subnets)],
});
