import { sameText, SUCCESS, type Commands } from '../api/call.ts';
import { invalid, printed } from '../api/errors.ts';
import { BY_NAME, filtered, inScope, listed } from '../api/listing.ts';
import { ownerFields } from '../api/views.ts';
import type { InstanceGroup } from '../model/machines.ts';
import type { Account, Fields } from '../model/rows.ts';
import type { Cloud } from '../state/cloud.ts';
import { newRow } from '../state/table.ts';

const groupView = ({ id, name, created, owner }: InstanceGroup): Fields => ({
  id,
  name,
  created,
  ...ownerFields(owner),
});

const isTaken = (cloud: Cloud, owner: Account, name: string): boolean =>
  cloud.instanceGroups.find((group) => group.owner === owner && sameText(group.name, name)) !== undefined;

/** Groups can be made, renamed and deleted. No command here puts a VM in one. */
export const instanceGroupCommands: Commands = {
  createInstanceGroup(call) {
    const owner = call.owner();
    const name = call.required('name');
    if (isTaken(call.cloud, owner, name)) {
      const account = printed('Account', owner);
      throw invalid(`Unable to create Instance group, a group with name ${name} already exists for Account ${account}`);
    }
    return { instancegroup: groupView(call.cloud.instanceGroups.add({ ...newRow(), owner, name })) };
  },

  listInstanceGroups: (call) =>
    listed(call, 'instancegroup', filtered(call, inScope(call, call.cloud.instanceGroups), BY_NAME), groupView),

  updateInstanceGroup(call) {
    const group = call.ownRow(call.cloud.instanceGroups);
    const name = call.text('name') ?? group.name;
    if (name !== group.name && isTaken(call.cloud, group.owner, name)) {
      throw invalid(`Unable to update vm group, a group with name ${name} already exists for account`);
    }
    group.name = name;
    return { instancegroup: groupView(group) };
  },

  deleteInstanceGroup(call) {
    call.cloud.instanceGroups.remove(call.ownRow(call.cloud.instanceGroups));
    return SUCCESS;
  },
};
