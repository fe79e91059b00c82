import { accountIdOf } from '../../mappings/ids.ts';
import type { Cloud } from '../cloudstack/cloud.ts';
import { excerpt } from '../protocol/text.ts';
import type { Caller } from './caller.ts';
import { findKeyPair } from './look-up.ts';
import { authFailure, failedWith, ROLE_DENIES, roleMustAllow, UNAUTHENTICATED } from './refusals.ts';

export type Identity = Omit<Caller, 'accessKey' | 'cloud' | 'may'>;

const explain =
  (command: string, purpose: string) =>
  (error: unknown): never => {
    if (failedWith(error, UNAUTHENTICATED)) {
      throw authFailure('CloudStack refuses these keys: they were replaced, or the user or account is disabled.');
    }
    throw failedWith(error, ROLE_DENIES) ? roleMustAllow(command, purpose) : error;
  };

/** An administrator is shown every user of its account, each with at most one of its keys. */
async function findSelf(cloud: Cloud, key: string) {
  const users = await cloud.list('listUsers', {}).catch(explain('listUsers', 'to learn who you are'));
  const self = users.length === 1 ? users[0] : users.find(({ apikey }) => apikey === key);
  if (self) return self;
  const pair = await findKeyPair(cloud, key);
  const owner = users.find(({ id }) => id === pair?.userid);
  if (!owner) throw authFailure('CloudStack does not say which user of the account holds this key.');
  return owner;
}

async function findProjectId(cloud: Cloud, wanted: string): Promise<string> {
  const projects = await cloud
    .list('listProjects', { details: 'min' })
    .catch(explain('listProjects', 'to check that you belong to the project'));
  const byId = projects.filter(({ id }) => id === wanted.toLowerCase());
  const [project, namesake] = byId.length > 0 ? byId : projects.filter(({ name }) => name === wanted);
  if (!project) throw authFailure(`You are not a member of a project with the name or UUID ${excerpt(wanted)}.`);
  if (namesake) throw authFailure(`Several of your projects are named ${excerpt(wanted)}. Use the UUID.`);
  return project.id;
}

/** A look-up also answers for a disabled user. Only a call signed with the user's own keys shows that they work. */
export async function admit(cloud: Cloud, key: string, project: string | undefined): Promise<Identity> {
  const user = await findSelf(cloud, key);
  const projectId = project === undefined ? undefined : await findProjectId(cloud, project);
  const owner = projectId ?? user.accountid;
  return {
    userId: user.id,
    userName: user.username,
    accountName: user.account,
    domainId: user.domainid,
    ...(projectId !== undefined && { projectId }),
    owner,
    accountId: accountIdOf(owner),
  };
}
