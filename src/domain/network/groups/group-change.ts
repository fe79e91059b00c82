import { missingParameter } from '../../../../mappings/errors/ec2-error.ts';
import { ruleKey } from '../../../../mappings/group-rules.ts';
import type { Group, VpcState } from '../../../../mappings/network-model.ts';
import type { Context } from '../../../engine/context.ts';
import { find, findNamed } from '../../../engine/resource.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import { changeVpc, type ChangeOptions, type VpcEdit } from '../state/change.ts';
import { groupIn } from './group-choice.ts';
import { refuseWidened, widensReferences } from '../state/native-rules.ts';
import { securityGroups, type GroupResource } from './security-groups.ts';

export interface GroupReference {
  GroupId?: string | undefined;
  GroupName?: string | undefined;
}

export async function findGroup(ctx: Context, { GroupId, GroupName }: GroupReference): Promise<GroupResource> {
  const [found] = GroupId
    ? [await find(ctx, securityGroups, GroupId)]
    : await findNamed(ctx, securityGroups, GroupName ? [GroupName] : []);
  if (!found) throw missingParameter('GroupId or GroupName');
  return found;
}

/** Edits the group that a request names, as part of its VPC. */
export async function changeGroup<T>(
  ctx: Context,
  reference: GroupReference,
  edit: (group: Group, draft: VpcState, tx: Transaction) => T | Promise<T>,
  options?: ChangeOptions,
): Promise<T> {
  const found = await findGroup(ctx, reference);
  const { id, vpcId, uuid } = found.group;
  const areReferencesWidened = uuid !== undefined && (await widensReferences(ctx));
  const editGroup: VpcEdit<T> = async (draft, tx) => {
    const group = groupIn(draft.groups, id);
    const earlier = new Set(group.rules.map(ruleKey));
    const result = await edit(group, draft, tx);
    if (uuid !== undefined)
      refuseWidened(
        group.rules.filter((rule) => !earlier.has(ruleKey(rule))),
        areReferencesWidened,
      );
    return result;
  };
  return changeVpc(ctx, vpcId, editGroup, { ...options, rows: found.rows });
}
