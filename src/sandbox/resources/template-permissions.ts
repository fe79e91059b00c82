import { sameText, SUCCESS, type Call, type Commands } from '../api/call.ts';
import { invalid } from '../api/errors.ts';
import { DOMAIN } from '../api/views.ts';
import type { Account } from '../model/rows.ts';
import { checkMayLaunch } from './template-listing.ts';

export function checkMayPublish(call: Call): void {
  if (call.flag('ispublic') && !call.isAdmin && !call.cloud.enabled('allow.public.user.templates', call.account)) {
    throw invalid('Only private Templates can be created.');
  }
}

/** Accounts go by name, never by id. */
function granteesAskedFor(call: Call): Account[] {
  const accounts = call.list('accounts').map((name) => {
    const account = call.cloud.accounts.find((candidate) => sameText(candidate.name, name));
    if (account) return account;
    throw invalid(
      `Unable to grant a launch permission to Account ${name} in domain id=${DOMAIN.domainid}, Account not found.  No permissions updated, please verify the Account names and retry.`,
    );
  });
  return [...accounts, ...call.rows(call.cloud.projects, 'projectids').map(({ account }) => account)];
}

export const templatePermissionCommands: Commands = {
  /** The owner is among the accounts. */
  listTemplatePermissions(call) {
    const template = call.liveRow(call.cloud.templates);
    checkMayLaunch(call, template);
    const grantees = [...template.sharedWith, template.owner];
    const projectIds = grantees.flatMap(({ project }) => project?.id ?? []);
    return {
      templatepermission: {
        id: template.id,
        ispublic: template.isPublic,
        account: grantees.filter(({ project }) => !project).map(({ name }) => name),
        projectids: projectIds.length > 0 ? projectIds : undefined,
      },
    };
  },

  /** Any owner may mark a template as featured here. */
  updateTemplatePermissions(call) {
    const template = call.liveRow(call.cloud.templates);
    checkMayLaunch(call, template);
    if (!call.mayActFor(template.owner)) {
      throw invalid(
        `Unable to grant permission to Account ${call.account.name} as it is neither admin nor owner or the Template`,
      );
    }
    checkMayPublish(call);
    const operation = call.text('op')?.toLowerCase() ?? 'null';
    const grantees = granteesAskedFor(call).filter((account) => account !== template.owner);
    if (grantees.length > 0 && !['add', 'remove', 'reset'].includes(operation)) {
      throw invalid(
        `Invalid operation on Accounts, the operation must be either 'add' or 'remove' in order to modify launch permissions.  Given operation is: '${operation}'`,
      );
    }
    template.isPublic = call.flag('ispublic') ?? template.isPublic;
    template.featured = call.flag('isfeatured') ?? template.featured;
    if (operation === 'add') for (const account of grantees) template.sharedWith.add(account);
    if (operation === 'remove') for (const account of grantees) template.sharedWith.delete(account);
    if (operation === 'reset') Object.assign(template, { isPublic: false, featured: false, sharedWith: new Set() });
    return SUCCESS;
  },
};
