import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { createCloudStack } from '../../src/cloudstack/client.ts';

export const DROP = Symbol('drop the connection');
export const never = () => new Promise(() => {});
export const raw = (status, body) => new Response(body, { status });
export const failure = (errorcode, errortext = 'no') =>
  raw(errorcode, JSON.stringify({ errorresponse: { errorcode, errortext } }));

export function connectTo(endpoint, keys, options) {
  const client = createCloudStack({ endpoint, timeoutMs: 30_000, maxInFlight: 8, ...options });
  onTestFinished(() => client.close());
  return client.as(keys);
}

/** A client of a server that answers with `script(parameters, number of the call)`. */
export async function scripted(script, options) {
  const calls = [];
  const server = createServer(async (request, response) => {
    const params = Object.fromEntries(new URLSearchParams(await text(request)));
    const reply = await script(params, calls.push({ ...params, at: performance.now(), headers: request.headers }));
    if (reply === DROP) response.destroy();
    else if (reply instanceof Response) response.writeHead(reply.status).end(await reply.text());
    else response.end(JSON.stringify({ anyresponse: reply }));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const stop = () => server.close().closeAllConnections();
  onTestFinished(stop);
  const cloud = connectTo(`http://127.0.0.1:${server.address().port}/client/api`, { key: 'k', secret: 's' }, options);
  return { cloud, calls, stop };
}
