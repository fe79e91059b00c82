import { Ec2Error } from '../../mappings/errors/ec2-error.ts';
import type { Cloud } from '../cloudstack/cloud.ts';
import { failedWith, INVALID_PARAMETER, NO_ACCESS, nothingOn, ROLE_DENIES, UNAUTHENTICATED } from './refusals.ts';

const orNothing = nothingOn(INVALID_PARAMETER, ROLE_DENIES, NO_ACCESS);

/** From 4.23, where a user has many pairs. Older versions answer 401 to the command. */
export async function findKeyPair(cloud: Cloud, key: string) {
  const pairs = await cloud
    .list('listUserKeys', { apikeyfilter: key })
    .catch(nothingOn(UNAUTHENTICATED, INVALID_PARAMETER, ROLE_DENIES, NO_ACCESS));
  return pairs?.find(({ apikey }) => apikey === key);
}

async function secretOfUser(service: Cloud, key: string): Promise<string | undefined> {
  const user = await service.call('getUser', { userapikey: key });
  const newest = await service.call('getUserKeys', { id: user.id }).catch(orNothing);
  return newest?.apikey === key ? newest.secretkey : undefined;
}

/**
 * Asks CloudStack for a key's secret. CloudStack matches keys ignoring case, so each answer is compared exactly.
 * Trying the commands in turn needs no version check, which the least role could not make.
 */
export async function lookUpSecret(service: Cloud, key: string): Promise<string | undefined> {
  try {
    const secret = await secretOfUser(service, key);
    if (secret) return secret;
  } catch (error) {
    if (failedWith(error, INVALID_PARAMETER, NO_ACCESS)) return undefined;
    if (failedWith(error, UNAUTHENTICATED)) {
      const message =
        "CloudStack refuses the gateway's own keys. Its operator must check CLOUDSTACK_KEY and its secret.";
      throw new Ec2Error('Unavailable', message, { cause: error });
    }
    if (!failedWith(error, ROLE_DENIES)) throw error;
  }
  return (await findKeyPair(service, key))?.secretkey;
}
