import { Call, type Commands } from '../api/call.ts';
import { ApiError, failed } from '../api/errors.ts';
import { inJob } from '../api/jobs.ts';
import { listBody } from '../api/listing.ts';
import type { AclList } from '../model/routed.ts';
import type { AclItem } from '../model/rules.ts';
import { addAclItem, applyAclList, itemView } from './acl-items.ts';

/** A rule without a direction fails, and one without an action denies. */
function importRule(call: Call, list: AclList, rule: Record<string, string>): AclItem[] {
  if (rule.traffictype === undefined) return [];
  const sent = new Map(Object.entries({ action: 'deny', ...rule }));
  try {
    return [addAclItem(new Call(call.cloud, call.user, 'createNetworkACL', sent), list)];
  } catch (error) {
    if (error instanceof ApiError) return [];
    throw error;
  }
}

export const aclImportCommands: Commands = {
  /** Rules that fail are left out without a word, unless all do. The rest reach the router in one update. */
  importNetworkACL(call) {
    const list = call.row(call.cloud.aclLists, 'aclid');
    if (!call.has('rules')) throw call.missing('rules');
    return inJob(call, () => {
      const items = call.entries('rules').flatMap((rule) => importRule(call, list, rule));
      if (items.length === 0) throw failed('Failed to import any ACL rules.');
      applyAclList(call.cloud, list);
      return listBody('networkacl', items.length, items.map(itemView));
    });
  },
};
