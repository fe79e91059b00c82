import type { SecurityGroup, SecurityGroupRule } from '@aws-sdk/client-ec2';
import { networkDifferences } from '../../../../mappings/differences/network.ts';
import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { prefixListIdsOf } from '../../../../mappings/group-rules.ts';
import { defaultVpcIdOf } from '../../../../mappings/network-defaults.ts';
import type { Group } from '../../../../mappings/network-model.ts';
import { isAwsList } from '../../../../mappings/prefix-lists.ts';
import {
  groupFilters,
  restrictsEgress,
  ruleFilters,
  toGroupView,
  toRuleView,
} from '../../../../mappings/security-groups.ts';
import type { Context } from '../../../engine/context.ts';
import type { Resource, ResourceKind, Tagged, TagLeads } from '../../../engine/resource.ts';
import { fetchWithStoredTags } from '../../../engine/tagged.ts';
import { loadGroups } from '../state/groups.ts';
import { groupRecords } from '../state/records.ts';
import { loadTopology, type NetworkRows } from '../state/topology.ts';

export interface GroupResource extends Resource<SecurityGroup> {
  group: Group;
  /** As on EC2, only the default VPC's groups can be asked for by name. */
  isInDefaultVpc: boolean;
  rows: NetworkRows;
}

export const groupNotFound = (name: string): Ec2Error =>
  new Ec2Error('InvalidGroup.NotFound', `The security group '${name}' does not exist in the VPC`);

/** Such groups are only in the store, so CloudStack's own need not be listed for them. */
async function areAllRouted({ caller, records }: Context, ids: readonly string[]): Promise<boolean> {
  const found = await records.list(groupRecords, { ids });
  return found.filter(({ vpcId }) => vpcId !== defaultVpcIdOf(caller.owner)).length === ids.length;
}

/** From the `store` come only the groups outside the default VPC. */
async function fetchGroups(ctx: Context, from: 'list' | 'catalog' | 'store' = 'list'): Promise<GroupResource[]> {
  const topology = await loadTopology(ctx);
  const { vpcs } = topology;
  const hasNativeSubnets = vpcs.some(({ subnets }) => subnets.some(({ kind }) => kind === 'native'));
  const defaultVpcId = defaultVpcIdOf(ctx.caller.owner);
  const groups = await (from === 'store'
    ? loadGroups(
        ctx,
        vpcs.filter(({ id }) => id !== defaultVpcId),
      )
    : loadGroups(ctx, vpcs, from));
  return groups.map(({ group, row }) => ({
    id: group.id,
    uuid: group.uuid,
    group,
    rows: topology,
    isInDefaultVpc: group.vpcId === defaultVpcId,
    view: toGroupView(group, ctx.caller.accountId, ctx.settings.region),
    tags: [
      ...(row?.tags ?? []),
      ...(row && hasNativeSubnets && restrictsEgress(group) ? [networkDifferences.openDns.tag] : []),
      ...(prefixListIdsOf(group).some(isAwsList) ? [networkDifferences.awsPrefixList.tag] : []),
    ],
  }));
}

/**
 * CloudStack looks up every member of a group that it lists. It deletes a group's tags with the group, so an earlier
 * listing will do while all that its groups have are the tags in CloudStack.
 */
async function fetchTaggedGroups(ctx: Context, { storedIds, cloudTags }: TagLeads): Promise<Tagged[]> {
  const [earlier, records] = await Promise.all([fetchGroups(ctx, 'catalog'), ctx.records.list(groupRecords)]);
  const native = [...earlier.map(({ group }) => group), ...records].filter(({ uuid }) => uuid !== undefined);
  const isEnough =
    [...cloudTags.keys()].every((uuid) => earlier.some((each) => each.uuid === uuid)) &&
    storedIds.every((id) => earlier.some((each) => each.id === id && each.uuid === undefined)) &&
    !native.some((group) => restrictsEgress(group) || prefixListIdsOf(group).some(isAwsList));
  if (!isEnough) return fetchGroups(ctx);
  return earlier.map(({ id, uuid, tags }) => ({ id, tags: uuid === undefined ? tags : cloudTags.get(uuid) }));
}

export const securityGroups: ResourceKind<GroupResource> = {
  type: 'security-group',
  prefix: 'sg',
  noun: 'security group',
  notFound: 'InvalidGroup.NotFound',
  malformed: 'InvalidGroupId.Malformed',
  cloudTagType: 'SecurityGroup',
  idFilter: 'group-id',
  filters: groupFilters,
  named: { nameOf: ({ group, isInDefaultVpc }) => (isInDefaultVpc ? group.name : undefined), notFound: groupNotFound },
  fetch: async (ctx, { ids }) => fetchGroups(ctx, ids && (await areAllRouted(ctx, ids)) ? 'store' : 'list'),
  fetchTagged: fetchTaggedGroups,
};

export const securityGroupRules: ResourceKind<Resource<SecurityGroupRule>> = {
  type: 'security-group-rule',
  prefix: 'sgr',
  noun: 'security group rule ID',
  notFound: 'InvalidSecurityGroupRuleId.NotFound',
  malformed: 'InvalidSecurityGroupRuleId.Malformed',
  idFilter: 'security-group-rule-id',
  filters: ruleFilters,
  fetchTagged: (ctx, leads) => fetchWithStoredTags(securityGroupRules, ctx, leads),
  fetch: async (ctx) =>
    (await fetchGroups(ctx)).flatMap(({ group }) =>
      group.rules.map((rule) => ({
        id: rule.id,
        view: toRuleView(rule, group, ctx.caller.accountId, ctx.settings.region),
      })),
    ),
};
