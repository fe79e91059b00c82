import { expect, vi } from 'vitest';
import { createCloudStack } from '../../../src/cloudstack/client.ts';
import { sandboxUsers, startSandbox } from '../../../src/sandbox/index.ts';
import { sharedDatabase } from '../../support/databases.ts';
import { startRelay } from '../../support/tcp-relay.ts';
import { startProxy } from './proxy.ts';
import { createReplica } from './replica.ts';
import { openTables } from './store.ts';

export const LONG = { timeout: 30 * 60_000 };

const PATIENCE_MS = Number(process.env.EC2_TEST_PATIENCE_MS ?? 300_000);

export const until = (check) => vi.waitFor(check, { timeout: PATIENCE_MS, interval: 100 });

// A terminated VM lingers with its share of these.
const QUOTAS = [
  'user.vms',
  'volumes',
  'cpus',
  'memory',
  'primary.storage',
  'public.ips',
  'networks',
  'vpcs',
  'snapshots',
  'templates',
  'secondary.storage',
];

const SETTINGS = {
  EC2_GATEWAY_OPERATIONS_LEASE_MS: '1000',
  EC2_GATEWAY_OPERATIONS_LOST_REPLY_MS: '1000',
  // A busy machine must not make a request late, and the timer must not repair what a change has left undone.
  EC2_GATEWAY_OPERATIONS_ANSWER_MS: '120000',
  EC2_GATEWAY_OPERATIONS_RECONCILE_MS: '3600000',
  EC2_GATEWAY_CLOUDSTACK_TIMEOUT_MS: '120000',
};

/** Sends a request until it gets an answer that AWS's tools would not retry. */
async function persist(send, isDone) {
  const outcome = await until(() =>
    send().then(
      (answer) => ({ answer }),
      (error) => {
        if ((error.$metadata?.httpStatusCode ?? 503) === 503) throw error;
        return { error };
      },
    ),
  );
  if (outcome.error && !isDone?.test(outcome.error.name)) throw outcome.error;
  return outcome.answer;
}

/** Gateway processes on one database, in front of a sandbox, with a proxy between them. All end with the test. */
export async function startRig({ onTestFinished }, { replicas: count = 1, env, jobMs = 5, relayed } = {}) {
  const settings = Object.fromEntries(QUOTAS.map((name) => [`max.account.${name}`, '-1']));
  const sandbox = await startSandbox({ jobMs, settings });
  const [proxy, database] = await Promise.all([startProxy(sandbox.endpoint), sharedDatabase()]);
  const relay = relayed && (await startRelay(database.location));
  const direct = createCloudStack({ endpoint: sandbox.endpoint, timeoutMs: 60_000, maxInFlight: 8 });
  const replicas = Array.from({ length: count }, (_, index) => {
    const wiring = {
      EC2_GATEWAY_DATABASE: relay?.url ?? database.location,
      CLOUDSTACK_ENDPOINT: proxy.endpointFor(index),
      CLOUDSTACK_KEY: sandboxUsers.admin.key,
      CLOUDSTACK_SECRET: sandboxUsers.admin.secret,
    };
    return createReplica({ ...SETTINGS, ...wiring, ...env }, sandboxUsers.tenant1);
  });
  const store = await openTables(database.location);
  onTestFinished(async () => {
    await Promise.all(replicas.map((replica) => replica.stop('SIGKILL')));
    await Promise.all([store.close(), direct.close(), proxy.close(), relay?.close()]);
    await Promise.all([sandbox.close(), database.drop()]);
  });
  await Promise.all(replicas.map((replica) => replica.url()));
  const [user] = await direct.as(sandboxUsers.tenant1).list('listUsers');

  const rig = {
    proxy,
    relay,
    replicas,
    user,
    sandbox,
    store,
    keys: sandboxUsers.tenant1,
    /** CloudStack itself, past the proxy. */
    cloud: () => direct.as(rig.keys),
    admin: direct.as(sandboxUsers.admin),
    /** The router rules that the user has made in CloudStack: what each means, by its key. */
    usersRules: new Map(),
    operations: store.operations,
    /** One try. */
    send: async (action, input, via = 0) => (await replicas[via].ec2(rig.keys))[action](input),
    /** As many tries as it takes. `isDone` matches the errors which say that an earlier try got through. */
    ask: (action, input, { via = 0, isDone } = {}) => persist(() => rig.send(action, input, via), isDone),
    idle: () => until(async () => expect(await store.unfinished()).toEqual([])),
    /** Has the account's timer come round once, and waits for the work that it sets off. */
    async tick() {
      await store.ringTimer();
      await until(async () => expect(await store.isTimerDue()).toBe(false));
      await rig.idle();
    },
    /** As the manual says: with every replica stopped. */
    async restore(backup) {
      await Promise.all(replicas.map((replica) => replica.stop('SIGKILL')));
      await store.restore(backup);
      await Promise.all(replicas.map((replica) => replica.url()));
    },
  };
  return rig;
}
