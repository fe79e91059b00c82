import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { isWellFormed } from '../../../../mappings/ids.ts';
import type { Group, Subnet, Vpc } from '../../../../mappings/network-model.ts';
import type { Context } from '../../../engine/context.ts';
import { canonicalId, find, notFound } from '../../../engine/resource.ts';
import { loadGroups } from '../state/groups.ts';
import { groupNotFound, securityGroups } from './security-groups.ts';

export function groupIn(groups: readonly Group[], id: string): Group {
  const group = groups.find((each) => each.id === id);
  if (!group) throw notFound(securityGroups, id);
  return group;
}

/** Tools also pass ids where the model has names. */
export function groupNamed(groups: readonly Group[], name: string): Group {
  const group = groups.find((each) => each.name === name || (isWellFormed('sg', name) && each.id === name));
  if (!group) throw groupNotFound(name);
  return group;
}

/**
 * The groups that a launch may choose from. CloudStack looks up every member of a group that it lists, a second for
 * a thousand. On its own networks it checks the UUIDs itself, so an earlier listing that has them all will do.
 */
export async function groupsForLaunch(
  ctx: Context,
  { vpc, subnet }: { vpc: Vpc; subnet: Subnet },
  ids: readonly string[],
  names: readonly string[],
): Promise<Group[]> {
  const groupsFrom = async (source: 'list' | 'catalog'): Promise<Group[]> =>
    (await loadGroups(ctx, [vpc], source)).map(({ group }) => group);
  // Any other name can pass to a new group.
  if (subnet.kind === 'native' && names.every((name) => name === 'default')) {
    const earlier = await groupsFrom('catalog');
    if (ids.every((wanted) => earlier.some(({ id }) => id === wanted))) return earlier;
  }
  return groupsFrom('list');
}

/** An interface's groups, out of those of its VPC. With none named, it gets the default group. */
export async function chooseGroups(
  ctx: Context,
  available: readonly Group[],
  ids: readonly string[],
  names: readonly string[],
): Promise<Group[]> {
  const chosen = names.filter(Boolean).map((name) => groupNamed(available, name));
  for (const given of ids.filter(Boolean)) {
    const group = available.find(({ id }) => id === canonicalId(securityGroups, given));
    if (!group) {
      const { id } = await find(ctx, securityGroups, given);
      throw new Ec2Error('InvalidParameter', `Security group ${id} and the subnet belong to different networks.`);
    }
    chosen.push(group);
  }
  return chosen.length > 0 ? [...new Set(chosen)] : [groupNamed(available, 'default')];
}
