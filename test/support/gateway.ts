import { randomBytes } from 'node:crypto';
import { createRequire } from 'node:module';
import { EC2 } from '@aws-sdk/client-ec2';
import { afterAll, beforeAll, onTestFinished } from 'vitest';
import { parseConfig } from '../../src/cli/config/index.ts';
import { startService } from '../../src/cli/service.ts';
import { createCloudStack } from '../../src/cloudstack/client.ts';
import { sandboxUsers, startSandbox } from '../../src/sandbox/index.ts';

/** `npm run test:live` runs the suite as the user that CLOUDSTACK_KEY names, on the cloud at CLOUDSTACK_ENDPOINT. */
export const isLive = process.env.EC2_TEST_LIVE === '1';

export const uniqueName = (label) => `ec2test-${label}-${randomBytes(4).toString('hex')}`;

export const clientOptions = (endpoint, { key, secret }) => ({
  endpoint,
  region: 'us-east-1',
  credentials: { accessKeyId: key, secretAccessKey: secret },
  // A real cloud can be too slow for one answer, and the gateway then asks for the retry that every tool makes.
  maxAttempts: isLive ? 10 : 1,
});

const require = createRequire(import.meta.url);

const CLIENTS = {
  ec2: () => EC2,
  sts: () => require('@aws-sdk/client-sts').STS,
  iam: () => require('@aws-sdk/client-iam').IAM,
  ssm: () => require('@aws-sdk/client-ssm').SSM,
  autoscaling: () => require('@aws-sdk/client-auto-scaling').AutoScaling,
};

/** The SDK's client for a service. Only those that a test file uses are loaded. */
export const clientOf = (service, endpoint, keys) => new (CLIENTS[service]())(clientOptions(endpoint, keys));

function liveCloud() {
  const { CLOUDSTACK_ENDPOINT: endpoint, CLOUDSTACK_KEY: key, CLOUDSTACK_SECRET: secret } = process.env;
  if (!endpoint || !key || !secret) throw new Error('Set CLOUDSTACK_ENDPOINT, CLOUDSTACK_KEY and CLOUDSTACK_SECRET');
  return { endpoint, serviceKeys: { key, secret }, keys: { key, secret }, close: async () => {} };
}

async function sandboxCloud(options) {
  const sandbox = await startSandbox(options);
  const { endpoint, close } = sandbox;
  return { endpoint, serviceKeys: sandboxUsers.admin, keys: sandboxUsers.tenant1, close, sandbox };
}

const openCloud = (options) => (isLive && !options ? liveCloud() : sandboxCloud(options));

/**
 * A gateway in front of a fresh sandbox, or of the live cloud. Giving `sandbox` options asks for a sandbox in
 * either case, for tests that need a second account or a particular CloudStack setting. `beside`
 * names a gateway whose cloud to share; the store is always a new one.
 */
export async function startGateway({ config = {}, sandbox, beside } = {}) {
  const backEnd = beside ? { ...beside.backEnd, close: async () => {} } : await openCloud(sandbox);
  const cloudstack = { endpoint: backEnd.endpoint, ...backEnd.serviceKeys };
  const logLevel = process.env.EC2_TEST_LOG ?? 'silent';
  const service = await startService(parseConfig({ port: 0, database: ':memory:', logLevel, cloudstack, ...config }));
  const direct = createCloudStack({ endpoint: backEnd.endpoint, timeoutMs: 60_000, maxInFlight: 8 });
  return {
    url: service.url,
    metricsUrl: service.metricsUrl,
    backEnd,
    keys: backEnd.keys,
    cloudEndpoint: backEnd.endpoint,
    /** The controls of the sandbox, unless the cloud is live. */
    sandbox: backEnd.sandbox,
    ec2: new EC2(clientOptions(service.url, backEnd.keys)),
    /** CloudStack itself, as the same user. */
    cloud: direct.as(backEnd.keys),
    ec2As: (keys) => new EC2(clientOptions(service.url, keys)),
    client: (name, keys = backEnd.keys) => clientOf(name, service.url, keys),
    cloudAs: (keys, projectId) => direct.as(keys, projectId),
    async close() {
      await service.close();
      await direct.close();
      await backEnd.close();
    },
  };
}

async function undoAll(steps) {
  const failures = [];
  while (steps.length > 0) {
    try {
      await steps.pop()();
    } catch (error) {
      if (!/NotFound|Unknown$|NotAttached/.test(error.name)) failures.push(error);
    }
  }
  if (failures.length > 0) throw new AggregateError(failures, `Clean-up failed: ${failures.join('; ')}`);
}

/** Undoes something when the running test ends, last first. What is already gone is no error. */
export function afterTest(undo) {
  onTestFinished(() => undoAll([undo]));
}

/** One gateway for a file. Its members are there once the tests run; `afterFile` is `afterTest` for shared things. */
export function useGateway(options) {
  const steps = [];
  const gateway = { afterFile: (undo) => steps.push(undo) };
  beforeAll(async () => Object.assign(gateway, await startGateway(options)));
  afterAll(async () => {
    try {
      await undoAll(steps);
    } finally {
      await gateway.close?.();
    }
  });
  return gateway;
}
