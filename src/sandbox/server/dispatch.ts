import { Call, labelOf } from '../api/call.ts';
import { ApiError, asApiError, UncaughtError } from '../api/errors.ts';
import { ADMIN_ONLY, isRead, roleAllows } from '../api/roles.ts';
import { dropNewerFields } from '../api/versions.ts';
import type { Account, Fields, User } from '../model/rows.ts';
import { commandFor } from '../resources/index.ts';
import { findApiKey } from '../resources/users.ts';
import type { Cloud } from '../state/cloud.ts';
import type { Failure } from '../state/faults.ts';
import { checkAcceptsJobs } from './draining.ts';
import { hasValidSignature, timeLeft } from './signature.ts';

const MAX_LIFETIME_MS = 15 * 60_000;
const GENERIC_TEXT = 'Internal error executing command, please contact your system administrator';

const unauthorized = (): ApiError => new ApiError(401, 'unable to verify user credentials and/or request signature');

const recentCalls = new WeakMap<Account, { since: number; count: number }>();

function throttle(cloud: Cloud, account: Account): void {
  if (!cloud.enabled('api.throttling.enabled') || account.role === 'Root Admin') return;
  const intervalMs = cloud.amount('api.throttling.interval') * 1000;
  const earlier = recentCalls.get(account);
  const window = earlier && Date.now() - earlier.since < intervalMs ? earlier : { since: Date.now(), count: 0 };
  recentCalls.set(account, window);
  if (++window.count > cloud.amount('api.throttling.max')) {
    const wait = window.since + intervalMs - Date.now();
    throw new ApiError(429, `The given user has reached his/her account api limit, please retry after ${wait} ms.`);
  }
}

function checkRole(cloud: Cloud, user: User, command: string, projectId = ''): void {
  const refusal = `The API [${command}] does not exist or is not available for`;
  if (!roleAllows(cloud, user.owner, command)) {
    const whom = cloud.atLeast('4.23') ? user.owner.name : `for user id [${user.id}]`;
    throw new ApiError(432, `${refusal} the account ${whom}.`);
  }
  const project = cloud.projects.get(projectId);
  if (project && user.owner.role !== 'Root Admin' && !project.members.includes(user.owner)) {
    throw new ApiError(432, `${refusal} this account/user in project [${project.id}].`);
  }
}

/** The role and the rate limit come before the signature, so neither refusal proves that the secret is right. */
function authenticate(cloud: Cloud, command: string, sent: ReadonlyMap<string, string>): User {
  const folded = new Map([...sent].map(([name, value]) => [name.toLowerCase(), value]));
  const found = findApiKey(cloud, folded.get('apikey') ?? '');
  if (!found || found.user.state !== 'enabled') throw unauthorized();
  throttle(cloud, found.user.owner);
  checkRole(cloud, found.user, command, folded.get('projectid'));

  const expiring = folded.get('signatureversion') === '3';
  const left = timeLeft(folded.get('expires'));
  if (expiring && !(left > 0)) throw unauthorized();
  if (cloud.enabled('enforce.post.requests.and.timestamps') && !(expiring && left <= MAX_LIFETIME_MS)) {
    throw unauthorized();
  }
  if (!hasValidSignature(sent, found.pair.secret)) throw unauthorized();
  return found.user;
}

export function dispatch(
  cloud: Cloud,
  method: string,
  sent: ReadonlyMap<string, string>,
  failure?: Failure,
): { status: number; body: Fields } {
  const command = sent.get('command') ?? '';
  const run = commandFor(cloud, command);
  const label = labelOf(command);
  let user: User | undefined;
  try {
    if (method !== 'POST' && !isRead(command) && cloud.enabled('enforce.post.requests.and.timestamps')) {
      throw new ApiError(400, `State changing command ${command} needs to be sent using POST request`);
    }
    if (run || ADMIN_ONLY.has(command)) user = authenticate(cloud, command, sent);
    if (!run || !user) throw unauthorized();
    if (failure) throw new ApiError(failure.code, failure.text);
    checkAcceptsJobs(cloud, command);
    const body = { [`${label}response`]: run(new Call(cloud, user, command, sent)) };
    return { status: 200, body: dropNewerFields(cloud, body) };
  } catch (thrown) {
    const error = asApiError(thrown);
    const errortext =
      error instanceof UncaughtError && user?.owner.role !== 'Root Admin' ? GENERIC_TEXT : error.message;
    const envelope = run && error.code !== 432 ? `${label}response` : 'errorresponse';
    return { status: error.code, body: { [envelope]: { uuidList: [], errorcode: error.code, errortext } } };
  }
}
