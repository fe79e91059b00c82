import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { EC2 } from '@aws-sdk/client-ec2';
import { parseConfig } from '../../src/cli/config/index.ts';
import { startService } from '../../src/cli/service.ts';
import { sandboxUsers, startSandbox } from '../../src/sandbox/index.ts';
import { afterTest, clientOptions } from '../support/gateway.ts';

/** A gateway whose calls to the sandbox are noted. `hold` can keep an answer back after CloudStack has given it. */
export async function startWatched(sandboxOptions) {
  const sandbox = await startSandbox(sandboxOptions);
  const watched = { calls: [], hold: async () => {} };
  const proxy = createServer(async (request, response) => {
    const body = await text(request);
    const headers = { 'content-type': request.headers['content-type'] };
    const answer = await fetch(sandbox.endpoint, { method: 'POST', headers, body });
    const reply = await answer.text();
    const rows = Object.values(Object.values(JSON.parse(reply))[0]).find(Array.isArray)?.length ?? 0;
    const call = { ...Object.fromEntries(new URLSearchParams(body)), rows };
    watched.calls.push(call);
    await watched.hold(call);
    response.writeHead(answer.status).end(reply);
  }).listen(0, '127.0.0.1');
  await once(proxy, 'listening');

  const cloudstack = { endpoint: `http://127.0.0.1:${proxy.address().port}/client/api`, ...sandboxUsers.tenant1 };
  const config = { port: 0, database: ':memory:', logLevel: 'silent', auth: { cacheMs: 60_000 }, cloudstack };
  const service = await startService(parseConfig(config));
  afterTest(async () => {
    await service.close();
    proxy.closeAllConnections();
    proxy.close();
    await sandbox.close();
  });

  /** The calls that some work causes. */
  async function callsOf(work) {
    const earlier = watched.calls.length;
    await work();
    return watched.calls.slice(earlier);
  }

  return Object.assign(watched, { callsOf, ec2: new EC2(clientOptions(service.url, sandboxUsers.tenant1)) });
}
