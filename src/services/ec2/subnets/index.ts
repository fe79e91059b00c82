import { Ec2Error, required, unsupported } from '../../../../mappings/errors/ec2-error.ts';
import { isRouted, type Subnet } from '../../../../mappings/network-model.ts';
import {
  changeVpc,
  defaultVpcId,
  listInterfaces,
  loadTopology,
  removeRouter,
  removeTier,
  subnetIn,
  subnets,
} from '../../../domain/network/index.ts';
import { combine, defineAction } from '../../../engine/action.ts';
import type { Context } from '../../../engine/context.ts';
import { describe, LISTING } from '../../../engine/describe.ts';
import { anyKind, find, load } from '../../../engine/resource.ts';
import { refuseDependents } from '../vpcs/delete.ts';
import { createSubnet } from './create.ts';

const describeSubnets = defineAction('DescribeSubnets', {
  commands: ['listNetworks', 'listVPCs', 'listVirtualMachines'],
  accepts: [...LISTING, 'SubnetIds'],
  limits: "On a shared network, AvailableIpAddressCount does not see other accounts' addresses.",
  async run(input, ctx) {
    const { views, NextToken } = await describe(ctx, subnets, input, { ids: input.SubnetIds });
    return { Subnets: views, NextToken };
  },
});

const modifySubnetAttribute = defineAction('ModifySubnetAttribute', {
  commands: ['updateNetwork'],
  accepts: ['SubnetId', 'MapPublicIpOnLaunch'],
  only: { PrivateDnsHostnameTypeOnLaunch: ['ip-name'] },
  limits: 'Only MapPublicIpOnLaunch, and not on networks that were made in CloudStack.',
  async run({ SubnetId, MapPublicIpOnLaunch }, ctx) {
    const { id, vpc, subnet } = await find(ctx, subnets, SubnetId);
    const wanted = MapPublicIpOnLaunch?.Value ?? subnet.mapPublicIp;
    if (wanted === subnet.mapPublicIp) return {};
    if (!isRouted(subnet))
      throw unsupported(`MapPublicIpOnLaunch is fixed for ${id}, a network that was made in CloudStack.`);
    await changeVpc(ctx, vpc.id, (draft) => (subnetIn(draft.vpc, id).mapPublicIp = wanted));
    return {};
  },
});

/** A shared network is not the account's to delete, so its subnet is only withdrawn. */
async function removeNetwork(ctx: Context, vpcId: string, subnet: Subnet): Promise<void> {
  const { id, kind, uuid } = subnet;
  if (kind === 'existing')
    throw new Ec2Error('OperationNotPermitted', `${id} was made in CloudStack. Delete it there.`);
  if (kind === 'isolated' && uuid !== undefined) await removeRouter(ctx, { networkid: uuid });
  if (kind === 'tier') await removeTier(ctx, vpcId, subnet);
}

const deleteSubnet = defineAction('DeleteSubnet', {
  commands: ['deleteNetwork', 'deleteNetworkACLList'],
  accepts: ['SubnetId'],
  async run({ SubnetId }, ctx) {
    const { id, vpc: owner } = await find(ctx, subnets, SubnetId);
    await changeVpc(ctx, owner.id, async ({ vpc, interfaces }) => {
      const subnet = subnetIn(vpc, id);
      const nics = [...interfaces, ...(await listInterfaces(ctx, { on: subnet })).map(({ nic }) => nic)];
      const users = [...nics, vpc.natGateway].filter((user) => user?.subnetId === id);
      refuseDependents(id, [...new Set(users.map((user) => user?.id))]);
      await removeNetwork(ctx, vpc.id, subnet);
      vpc.subnets = vpc.subnets.filter((other) => other !== subnet);
      if (vpc.origin === 'default') vpc.deletedSubnetIds = [...(vpc.deletedSubnetIds ?? []), id];
    });
    await ctx.tags.forget(id);
    return {};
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
    await changeVpc(ctx, vpcId, async ({ vpc }) => {
      const present = vpc.subnets.find(isWanted);
      if (present) {
        throw new Ec2Error(
          'DefaultSubnetAlreadyExistsInAvailabilityZone',
          `'${present.id}' is the default subnet there.`,
        );
      }
      const withdrawn = (await loadTopology(ctx)).withdrawnSubnets.find(isWanted);
      vpc.deletedSubnetIds = (vpc.deletedSubnetIds ?? []).filter((id) => id !== withdrawn?.id);
    });
    const made = (await load(ctx, subnets)).find(({ subnet }) => isWanted(subnet));
    if (!made) throw unsupported(`${zone.name} has no network that could be a default subnet.`);
    return { Subnet: made.view };
  },
});

export const subnetActions = combine({
  actions: [createSubnet, createDefaultSubnet, describeSubnets, modifySubnetAttribute, deleteSubnet],
  kinds: [anyKind(subnets)],
});
