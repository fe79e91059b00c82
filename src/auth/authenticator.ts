import { Ec2Error } from '../../mappings/errors/ec2-error.ts';
import type { Cloud } from '../cloudstack/cloud.ts';
import type { Keys } from '../cloudstack/params.ts';
import { admit, type Identity } from './admission.ts';
import { createBriefCache } from './brief-cache.ts';
import type { Caller } from './caller.ts';
import { createKeyring } from './keyring.ts';
import { lookUpSecret } from './look-up.ts';
import { roleAllows } from './permissions.ts';
import { authFailure } from './refusals.ts';
import type { SignedRequest } from './signatures/claim.ts';
import { readClaim } from './signatures/index.ts';

export interface AuthenticatorOptions {
  cloudAs: (keys: Keys, projectId?: string) => Cloud;
  /** Looks other users' secrets up if its role may, and is served itself either way. */
  serviceKeys?: Keys | undefined;
  listedKeys: readonly Keys[];
  /** The operator's bindings, from API key to project name or UUID. */
  projects: Readonly<Record<string, string>>;
  /** How long an answer of CloudStack's is trusted, and so how long a revoked key can go on working. */
  cacheMs: number;
  unknownKeysPerSecond: number;
}

export interface Authenticator {
  authenticate(request: SignedRequest, address: string): Promise<Caller>;
  /** The caller behind an operation that was authenticated earlier, perhaps by another replica. */
  resume(accessKey: string): Promise<Caller>;
}

function splitAccessKey(accessKey: string): { key: string; project?: string } {
  const at = accessKey.indexOf('@');
  return at < 0 ? { key: accessKey } : { key: accessKey.slice(0, at), project: accessKey.slice(at + 1) };
}

const hasSessionToken = ({ headers, parameters }: SignedRequest): boolean =>
  [headers['x-amz-security-token']?.[0], parameters.get('X-Amz-Security-Token'), parameters.get('SecurityToken')].some(
    Boolean,
  );

export function createAuthenticator(options: AuthenticatorOptions): Authenticator {
  const { cloudAs, serviceKeys, listedKeys, cacheMs } = options;
  const boundProjects = new Map(Object.entries(options.projects));
  const identities = createBriefCache<Identity>(cacheMs);
  const permissions = createBriefCache<boolean>(cacheMs);
  const secretOf = createKeyring({
    ...options,
    listed: serviceKeys ? [...listedKeys, serviceKeys] : listedKeys,
    lookUp: serviceKeys && ((key) => lookUpSecret(cloudAs(serviceKeys), key)),
  });

  async function callerFor(accessKey: string, secret: string): Promise<Caller> {
    const { key, project } = splitAccessKey(accessKey);
    const bound = boundProjects.get(key);
    if (bound !== undefined && project !== undefined && project !== bound) {
      throw authFailure(`The gateway's operator has bound this key to the project ${bound}. Leave the suffix out.`);
    }
    const identity = await identities(accessKey, () => admit(cloudAs({ key, secret }), key, bound ?? project));
    const cloud = cloudAs({ key, secret }, identity.projectId);
    const may = (command: string) =>
      permissions(`${command} ${accessKey}`, () => roleAllows(cloud, command, identity.projectId));
    return { accessKey, cloud, may, ...identity };
  }

  return {
    async authenticate(request, address) {
      const claim = readClaim(request);
      const secret = await secretOf(splitAccessKey(claim.accessKey).key, address);
      if (!claim.signedWith(secret)) {
        throw new Ec2Error(
          'SignatureDoesNotMatch',
          'The request signature we calculated does not match the signature you provided. ' +
            'Check your secret key, and that no proxy changes the host or path.',
        );
      }
      if (hasSessionToken(request))
        throw authFailure('CloudStack keys have no session token. Unset AWS_SESSION_TOKEN.');
      return callerFor(claim.accessKey, secret);
    },

    resume: async (accessKey) => callerFor(accessKey, await secretOf(splitAccessKey(accessKey).key)),
  };
}
