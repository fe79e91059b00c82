import { missingParameter } from '../../../../mappings/errors/ec2-error.ts';
import type { Group } from '../../../../mappings/network-model.ts';
import { changeVpc, groupIn, securityGroups, type Draft } from '../../../domain/network/index.ts';
import type { Context } from '../../../engine/context.ts';
import { find, findNamed } from '../../../engine/resource.ts';

export interface GroupReference {
  GroupId?: string | undefined;
  GroupName?: string | undefined;
}

/** Edits the group that a request names, as part of its VPC. */
export async function changeGroup<T>(
  ctx: Context,
  { GroupId, GroupName }: GroupReference,
  edit: (group: Group, draft: Draft) => T | Promise<T>,
): Promise<T> {
  const [found] = GroupId
    ? [await find(ctx, securityGroups, GroupId)]
    : await findNamed(ctx, securityGroups, GroupName ? [GroupName] : []);
  if (!found) throw missingParameter('GroupId or GroupName');
  return changeVpc(ctx, found.group.vpcId, (draft) => edit(groupIn(draft.groups, found.id), draft));
}
