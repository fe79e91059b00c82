import { lookUpSecret } from '../../auth/look-up.ts';
import { nothingOn, ROLE_DENIES } from '../../auth/refusals.ts';
import { OLDEST_RELEASE } from '../../cloudstack/features.ts';
import { isSupportedRelease, releaseHas } from '../../cloudstack/releases.ts';
import type { Connection } from '../setup/cloud.ts';
import { broken, ok, type Finding } from './report.ts';

const LEAST_ROLES = {
  before423: 'Up to 4.22, the least role for look-ups is of type Admin: allow getUser and getUserKeys, then deny *.',
  from423:
    'From 4.23, the least role for look-ups is of type Admin: allow getUser, getUserKeys, listUserKeys and all ' +
    "that the served users' roles allow, then deny *.",
};

function leastRoles(version: string | undefined): string[] {
  if (version === undefined) return Object.values(LEAST_ROLES);
  return [releaseHas(version, 'manyKeysPerUser') ? LEAST_ROLES.from423 : LEAST_ROLES.before423];
}

/** Any user may read their own keys, so only `getUser` tells a service account from an ordinary one. */
async function mayLookUp({ cloudStack, serviceKeys }: Connection): Promise<boolean> {
  if (!serviceKeys) return false;
  const cloud = cloudStack.as(serviceKeys);
  const user = await cloud.call('getUser', { userapikey: serviceKeys.key }).catch(nothingOn(ROLE_DENIES));
  return user !== undefined && (await lookUpSecret(cloud, serviceKeys.key)) !== undefined;
}

export async function checkAccess(connection: Connection, version: string | undefined): Promise<Finding[]> {
  const listed = connection.listedKeys.length + (connection.serviceKeys ? 1 : 0);
  const isTooOld = version !== undefined && !isSupportedRelease(version);
  return [
    isTooOld
      ? broken(`CloudStack ${version} is too old: the gateway needs ${OLDEST_RELEASE} or later.`)
      : ok(`CloudStack${version ? ` ${version}` : ''} answers at ${connection.endpoint}.`),
    (await mayLookUp(connection))
      ? ok('CLOUDSTACK_KEY may look keys up, so every user whose keys it can read is served.')
      : ok(
          `Only the configured keys are served (${listed}). To serve all users, CLOUDSTACK_KEY must be allowed to look keys up.`,
        ),
    ...leastRoles(version).map(ok),
  ];
}
