import { failedWith, ROLE_DENIES, UNAUTHENTICATED } from '../../auth/refusals.ts';
import { createCloudStack, type CloudStack } from '../../cloudstack/client.ts';
import { mayUseProxy, PROXY_VARIABLES } from '../../cloudstack/exchange.ts';
import type { Keys } from '../../cloudstack/params.ts';
import type { TransportOptions } from '../../cloudstack/transport.ts';
import { readCloudStackCa } from '../config/certificates.ts';
import { readCredentialsFile } from '../config/credentials-file.ts';
import { ConfigError, type Config } from '../config/index.ts';

/** The configured cloud, or the embedded sandbox. */
export interface Connection {
  endpoint: string;
  cloudStack: CloudStack;
  serviceKeys: Keys | undefined;
  listedKeys: Keys[];
  /** Rejects if CloudStack does not answer, or refuses the service account. */
  ping(): Promise<void>;
  close(): Promise<void>;
}

interface Destination {
  endpoint: string;
  serviceKeys: Keys | undefined;
  close?(): Promise<void>;
}

async function embeddedSandbox(): Promise<Destination> {
  const { sandboxUsers, startSandbox } = await import('../../sandbox/index.ts');
  const sandbox = await startSandbox();
  return { endpoint: sandbox.endpoint, serviceKeys: sandboxUsers.admin, close: () => sandbox.close() };
}

/** The settings that only a real cloud has a use for, among those that are set. */
export const cloudSettingsIn = ({ cloudstack, auth }: Config): string[] =>
  Object.entries({
    CLOUDSTACK_ENDPOINT: cloudstack.endpoint,
    CLOUDSTACK_KEY: cloudstack.key,
    'cloudstack.ca': cloudstack.ca,
    'auth.credentialsFile': auth.credentialsFile,
  }).flatMap(([name, value]) => (value === undefined ? [] : name));

function configuredCloud(config: Config): Destination {
  const { endpoint, key, secret } = config.cloudstack;
  if (endpoint === undefined) {
    const [stray] = cloudSettingsIn(config);
    throw new ConfigError(
      stray
        ? `no cloud is configured, though ${stray} is set. Set CLOUDSTACK_ENDPOINT too, or pass --sandbox.`
        : 'no cloud is configured. Set CLOUDSTACK_ENDPOINT, CLOUDSTACK_KEY and CLOUDSTACK_SECRET, or pass --profile or --sandbox.',
    );
  }
  return { endpoint, serviceKeys: key !== undefined && secret !== undefined ? { key, secret } : undefined };
}

/** The value is not shown, as it may hold a password. */
function checkProxyVariables(): void {
  for (const name of PROXY_VARIABLES) {
    const value = process.env[name];
    if (value && !(/^(https?|socks5?):\/\//i.test(value) && URL.canParse(value))) {
      throw new ConfigError(`${name}: expected a URL such as http://proxy.example.com:3128`);
    }
  }
}

export async function connectToCloud(config: Config, onCall?: TransportOptions['onCall']): Promise<Connection> {
  const { credentialsFile } = config.auth;
  const listedKeys = credentialsFile === undefined ? [] : readCredentialsFile(credentialsFile);
  const ca = readCloudStackCa(config);
  const destination = config.sandbox ? await embeddedSandbox() : configuredCloud(config);
  const { endpoint, serviceKeys } = destination;
  const pingKeys = serviceKeys ?? listedKeys[0];
  if (!pingKeys) {
    throw new ConfigError('no keys are configured. Set CLOUDSTACK_KEY and CLOUDSTACK_SECRET, or auth.credentialsFile.');
  }

  const { timeoutMs, maxInFlight } = config.cloudstack;
  if (mayUseProxy(new URL(endpoint))) checkProxyVariables();
  const cloudStack = createCloudStack({ endpoint, ca, timeoutMs, maxInFlight, onCall });
  return {
    endpoint,
    cloudStack,
    serviceKeys,
    listedKeys,
    async ping() {
      try {
        await cloudStack.as(pingKeys).call('listCapabilities');
      } catch (error) {
        // A narrow role, or one revoked user of a credentials file, still shows that CloudStack answers.
        if (!failedWith(error, ROLE_DENIES, ...(serviceKeys ? [] : [UNAUTHENTICATED]))) throw error;
      }
    },
    async close() {
      await cloudStack.close();
      await destination.close?.();
    },
  };
}
