import { expect, vi } from 'vitest';
import { createCloudStack } from '../../../src/cloudstack/client.ts';
import { sandboxUsers, startSandbox } from '../../../src/sandbox/index.ts';
import { openStore } from '../../../src/store/store.ts';
import { sharedDatabase } from '../../support/databases.ts';
import { startRelay } from '../../support/tcp-relay.ts';
import { startProxy } from './proxy.ts';
import { createReplica } from './replica.ts';

export const LONG = { timeout: 30 * 60_000 };

export const until = (check) => vi.waitFor(check, { timeout: 300_000, interval: 100 });

// A terminated VM lingers with its share of these.
const QUOTAS = ['user.vms', 'volumes', 'cpus', 'memory', 'primary.storage', 'public.ips', 'networks', 'vpcs'];

const SETTINGS = {
  EC2_GATEWAY_OPERATIONS_LEASE_MS: '1000',
  EC2_GATEWAY_OPERATIONS_LOST_REPLY_MS: '1000',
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
  const store = await openStore(database.location);
  onTestFinished(async () => {
    await Promise.all(replicas.map((replica) => replica.retire()));
    await Promise.all([store.close(), direct.close(), proxy.close(), relay?.close()]);
    await Promise.all([sandbox.close(), database.drop()]);
  });
  await Promise.all(replicas.map((replica) => replica.url()));
  const [user] = await direct.as(sandboxUsers.tenant1).list('listUsers');

  const rig = {
    ...{ proxy, relay, replicas, user },
    keys: sandboxUsers.tenant1,
    /** CloudStack itself, past the proxy. */
    cloud: () => direct.as(rig.keys),
    admin: direct.as(sandboxUsers.admin),
    records: store.records(user.accountid),
    /** Has an operation taken up again, from where it stood when `row` was read. */
    revive: ({ position, ...row }) => store.operations.insert({ ...row, leased_to: 'gone', leased_until: 0 }),
    operations: () => store.operations.list(user.accountid, {}),
    /** One try. */
    send: async (action, input, via = 0) => (await replicas[via].ec2(rig.keys))[action](input),
    /** As many tries as it takes. `isDone` matches the errors which say that an earlier try got through. */
    ask: (action, input, { via = 0, isDone } = {}) => persist(() => rig.send(action, input, via), isDone),
    idle: () => until(async () => expect(await rig.operations()).toEqual([])),
  };
  return rig;
}
