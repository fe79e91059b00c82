import type { Subnet as SubnetView } from '@aws-sdk/client-ec2';
import { groupBy } from '../../../mappings/group-by.ts';
import type { Subnet, Vpc } from '../../../mappings/network-model.ts';
import { subnetFilters, toSubnetView } from '../../../mappings/vpcs.ts';
import type { Context } from '../../engine/context.ts';
import type { Resource, ResourceKind } from '../../engine/resource.ts';
import { listInterfaces } from './interfaces.ts';
import { loadTopology } from './topology.ts';

export interface SubnetResource extends Resource<SubnetView> {
  vpc: Vpc;
  subnet: Subnet;
}

export async function subnetView(ctx: Context, vpc: Vpc, subnet: Subnet, usedAddresses = 0): Promise<SubnetView> {
  const zoneId = (await ctx.zones()).all.find(({ name }) => name === subnet.zone)?.zoneId;
  return toSubnetView(vpc, subnet, {
    zoneId,
    usedAddresses,
    ownerId: ctx.caller.accountId,
    region: ctx.settings.region,
  });
}

export const subnets: ResourceKind<SubnetResource> = {
  type: 'subnet',
  prefix: 'subnet',
  noun: 'subnet ID',
  notFound: 'InvalidSubnetID.NotFound',
  malformed: 'InvalidSubnetID.Malformed',
  cloudTagType: 'Network',
  idFilter: 'subnet-id',
  filters: subnetFilters,
  async fetch(ctx, { ids }) {
    const { vpcs, networks } = await loadTopology(ctx);
    const wanted = vpcs
      .flatMap((vpc) => vpc.subnets.map((subnet) => ({ vpc, subnet })))
      .filter(({ subnet }) => ids?.includes(subnet.id) ?? true);
    const [first, second] = wanted;
    if (!first) return [];
    const nics = await listInterfaces(ctx, second ? {} : { on: first.subnet });
    const bySubnet = groupBy(nics, ({ nic }) => nic.subnetId);
    const toResource = async ({ vpc, subnet }: Pick<SubnetResource, 'vpc' | 'subnet'>): Promise<SubnetResource> => {
      const network = networks.get(subnet.uuid ?? '');
      const borrowed = network?.type === 'Shared';
      const used = bySubnet.get(subnet.id)?.reduce((sum, { nic }) => sum + nic.addresses.length, 0);
      const view = await subnetView(ctx, vpc, subnet, used);
      return { id: subnet.id, uuid: subnet.uuid, vpc, subnet, view, borrowed, tags: borrowed ? [] : network?.tags };
    };
    return Promise.all(wanted.map(toResource));
  },
};
