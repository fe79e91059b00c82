import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { EC2 } from '@aws-sdk/client-ec2';
import { expect } from 'vitest';
import { parseConfig } from '../../src/cli/config/index.ts';
import { startService } from '../../src/cli/service.ts';
import { createCloudStack } from '../../src/cloudstack/client.ts';
import { sandboxUsers, startSandbox } from '../../src/sandbox/index.ts';
import { eventually } from '../support/expect.ts';
import { afterTest, clientOptions } from '../support/gateway.ts';
import { instancesIn } from '../support/instances.ts';

export const commandsOf = (calls) => calls.map(({ command }) => command).sort();
export const rowsIn = (calls) => calls.reduce((sum, { rows }) => sum + rows, 0);

export const instanceIds = async ({ ec2 }) =>
  instancesIn(await ec2.describeInstances({})).map(({ InstanceId }) => InstanceId);

export async function untilQuiet(watched) {
  await eventually(async () => expect(await watched.callsOf(() => sleep(500))).toEqual([]));
}

/** A gateway whose calls to the sandbox are noted. `hold` can keep an answer back after CloudStack has given it. */
export async function startWatched(sandboxOptions, database = ':memory:') {
  const sandbox = await startSandbox(sandboxOptions);
  const watched = { calls: [], hold: async () => {} };
  const proxy = createServer(async (request, response) => {
    const body = await text(request);
    const headers = { 'content-type': request.headers['content-type'] };
    const answer = await fetch(sandbox.endpoint, { method: 'POST', headers, body });
    const reply = await answer.text();
    const rows = Object.values(Object.values(JSON.parse(reply))[0]).find(Array.isArray) ?? [];
    const call = { ...Object.fromEntries(new URLSearchParams(body)), rows: rows.length, first: rows[0] };
    watched.calls.push(call);
    await watched.hold(call);
    response.writeHead(answer.status).end(reply);
  }).listen(0, '127.0.0.1');
  await once(proxy, 'listening');

  const cloudstack = { endpoint: `http://127.0.0.1:${proxy.address().port}/client/api`, ...sandboxUsers.tenant1 };
  // The timer's calls would be counted with a request's.
  const operations = { reconcileMs: 3_600_000 };
  const config = { port: 0, database, logLevel: 'silent', auth: { cacheMs: 60_000 }, operations, cloudstack };
  const direct = createCloudStack({ endpoint: sandbox.endpoint, timeoutMs: 60_000, maxInFlight: 8 });
  afterTest(async () => {
    await direct.close();
    proxy.closeAllConnections();
    proxy.close();
    await sandbox.close();
  });

  /** Gives a client of one more gateway on the same database. */
  async function startReplica() {
    const service = await startService(parseConfig(config));
    afterTest(() => service.close());
    return new EC2(clientOptions(service.url, sandboxUsers.tenant1));
  }

  /** The calls that some work causes. */
  async function callsOf(work) {
    const earlier = watched.calls.length;
    await work();
    return watched.calls.slice(earlier);
  }

  return Object.assign(watched, {
    sandbox,
    cloud: direct.as(sandboxUsers.tenant1),
    callsOf,
    startReplica,
    ec2: await startReplica(),
  });
}
