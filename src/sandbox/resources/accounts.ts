import type { Call, Commands } from '../api/call.ts';
import { denied } from '../api/errors.ts';
import { BY_NAME, byId, filtered, listed, scope } from '../api/listing.ts';
import { DOMAIN, tagViews } from '../api/views.ts';
import type { Account, Fields, Project } from '../model/rows.ts';
import { quotaFields } from './quotas.ts';
import { roleFields, userView } from './users.ts';

const wantsQuotas = (call: Call): boolean => call.text('details') !== 'min';

const accountView = (call: Call, account: Account): Fields => ({
  id: account.id,
  name: account.name,
  state: 'enabled',
  created: account.created,
  ...roleFields(account),
  ...DOMAIN,
  ...(wantsQuotas(call) && quotaFields(call.cloud, account)),
  user: call.cloud.users.where((user) => user.owner === account).map(userView),
});

const projectView = (call: Call, project: Project): Fields => ({
  id: project.id,
  name: project.name,
  displaytext: project.displayText,
  state: 'Active',
  created: project.created,
  owner: project.members.slice(0, 1).map(({ name }) => ({ account: name })),
  projectaccountname: project.account.name,
  tags: tagViews(project, 'Project'),
  ...DOMAIN,
  ...(wantsQuotas(call) && quotaFields(call.cloud, project.account)),
});

export const accountCommands: Commands = {
  listAccounts(call) {
    const named = call.optionalRow(call.cloud.accounts, 'id');
    if (named && !call.mayActFor(named)) throw denied();
    const accounts = filtered(call, byId(call, call.cloud.accounts).filter(scope(call)), BY_NAME);
    return listed(call, 'account', accounts, (account) => accountView(call, account));
  },

  listProjects(call) {
    const shows = scope(call);
    const projects = byId(call, call.cloud.projects).filter(({ members }) => members.some(shows));
    return listed(call, 'project', filtered(call, projects, BY_NAME), (project) => projectView(call, project));
  },
};
