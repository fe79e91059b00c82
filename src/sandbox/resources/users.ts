import { randomBytes } from 'node:crypto';
import type { Call, Commands } from '../api/call.ts';
import { denied, invalid } from '../api/errors.ts';
import { inJob } from '../api/jobs.ts';
import { filtered, inScope, listed } from '../api/listing.ts';
import { DOMAIN } from '../api/views.ts';
import type { Account, ApiKey, Fields, User } from '../model/rows.ts';
import type { Cloud } from '../state/cloud.ts';
import { newRow } from '../state/table.ts';

/** The match ignores case, and does not ask whether the user may call. */
export function findApiKey(cloud: Cloud, key: string): { user: User; pair: ApiKey } | undefined {
  const pairs = cloud.users.all().flatMap((user) => user.keys.map((pair) => ({ user, pair })));
  return pairs.find(({ pair }) => pair.key.toLowerCase() === key.toLowerCase());
}

export function roleFields({ role }: Account): Fields {
  const isAdmin = role === 'Root Admin';
  return { accounttype: isAdmin ? 1 : 0, roletype: isAdmin ? 'Admin' : 'User', rolename: role };
}

export const userView = (user: User): Fields => ({
  id: user.id,
  username: user.name,
  created: user.created,
  state: user.state,
  account: user.owner.name,
  accountid: user.owner.id,
  apikey: user.keys.at(-1)?.key,
  ...roleFields(user.owner),
  ...DOMAIN,
});

const secretsOf = (pair?: ApiKey): Fields => ({ apikey: pair?.key, secretkey: pair?.secret });

const pairView = ({ user, pair }: { user: User; pair: ApiKey }): Fields => ({
  id: pair.id,
  name: pair.name,
  created: pair.created,
  state: 'ENABLED',
  userid: user.id,
  username: user.name,
  accountid: user.owner.id,
  accountname: user.owner.name,
  ...secretsOf(pair),
  ...roleFields(user.owner),
  accounttype: user.owner.role === 'Root Admin' ? 'ADMIN' : 'NORMAL',
  ...DOMAIN,
});

function setState(user: User, state: User['state']): Fields {
  user.state = state;
  return { user: userView(user) };
}

function pairsAskedFor(call: Call): { user: User; pair: ApiKey }[] {
  const key = call.text('apikeyfilter');
  if (key === undefined) {
    const user = call.optionalOwnRow(call.cloud.users, 'userid') ?? call.user;
    return user.keys.map((pair) => ({ user, pair }));
  }
  const found = findApiKey(call.cloud, key);
  if (!found) throw invalid('Could not complete request.');
  if (!call.mayActFor(found.user.owner)) throw denied('Could not complete request.');
  return [found];
}

export const userCommands: Commands = {
  listUsers(call) {
    const named = call.optionalRow(call.cloud.users, 'id');
    if (named && !call.mayActFor(named.owner)) {
      throw denied('Calling user is not authorized to see the user requested by id');
    }
    const filters = { username: (user: User) => user.name, state: (user: User) => user.state };
    return listed(call, 'user', filtered(call, inScope(call, call.cloud.users), filters), userView);
  },

  getUser(call) {
    const found = findApiKey(call.cloud, call.required('userapikey'));
    if (!found) throw invalid('User with specified API key does not exist');
    return { user: userView(found.user) };
  },

  getUserKeys: (call) => ({
    userkeys: { ...secretsOf(call.ownRow(call.cloud.users).keys.at(-1)), apikeyaccess: true },
  }),

  listUserKeys: (call) => listed(call, 'userapikey', pairsAskedFor(call), pairView),

  /** Replaces the user's pair. From 4.23 it is a job, and adds one. */
  registerUserKeys(call) {
    const user = call.ownRow(call.cloud.users);
    const token = (): string => randomBytes(64).toString('base64url');
    const pair = {
      ...newRow(),
      name: call.text('name') ?? `${user.serial} - API key pair`,
      key: token(),
      secret: token(),
    };
    if (!call.cloud.atLeast('4.23')) {
      user.keys = [pair];
      return { userkeys: secretsOf(pair) };
    }
    return inJob(call, () => {
      user.keys.push(pair);
      return { userkeys: pairView({ user, pair }) };
    });
  },

  disableUser(call) {
    const user = call.row(call.cloud.users);
    return inJob(call, () => setState(user, 'disabled'));
  },

  enableUser: (call) => setState(call.row(call.cloud.users), 'enabled'),
};
