import { once } from 'node:events';
import { createServer } from 'node:http';
import { beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { PROXY_VARIABLES } from '../../src/cloudstack/exchange.ts';
import { connectTo } from './scripted.ts';

beforeEach(() => {
  for (const name of [...PROXY_VARIABLES, 'no_proxy', 'NO_PROXY']) vi.stubEnv(name, undefined);
  return () => vi.unstubAllEnvs();
});

/** It passes nothing on: it answers a plain request itself, and refuses a tunnel. */
async function startServer(host = '127.0.0.1') {
  const seen = [];
  const server = createServer((request, response) => {
    seen.push(`${request.method} ${request.url}`);
    response.end('{"listzonesresponse":{}}');
  }).on('connect', (request, socket) => {
    seen.push(`CONNECT ${request.url} ${request.headers['proxy-authorization']}`);
    socket.end('HTTP/1.1 403 Forbidden\r\n\r\n');
  });
  await once(server.listen(0, host), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return { seen, address: `${host}:${server.address().port}` };
}

const cloudAt = (origin) => connectTo(`${origin}/client/api`, { key: 'k', secret: 's' });

test('HTTPS_PROXY is asked for a tunnel, and a write that it refuses is known not to have run', async () => {
  const proxy = await startServer();
  vi.stubEnv('HTTPS_PROXY', `http://user:word@${proxy.address}`);
  await expect(cloudAt('https://cloud.invalid').call('createVPC')).rejects.toMatchObject({ outcome: 'not-run' });
  expect(proxy.seen).toEqual([`CONNECT cloud.invalid:443 Basic ${btoa('user:word')}`]);
});

test('HTTP_PROXY is given plain requests to forward', async () => {
  const proxy = await startServer();
  vi.stubEnv('HTTP_PROXY', `http://${proxy.address}`);
  expect(await cloudAt('http://cloud.invalid:8080').list('listZones')).toEqual([]);
  expect(proxy.seen).toEqual(['POST http://cloud.invalid:8080/client/api']);
});

// Only Linux has a second loopback address.
test.skipIf(process.platform !== 'linux').for([
  ['127.0.0.2', 'example.com, 127.0.0.2'],
  ['127.0.0.1', ''],
])('%s is reached directly when NO_PROXY is "%s"', async ([host, exceptions]) => {
  const [proxy, cloud] = [await startServer(), await startServer(host)];
  vi.stubEnv('HTTP_PROXY', `http://${proxy.address}`);
  vi.stubEnv('NO_PROXY', exceptions);
  await cloudAt(`http://${cloud.address}`).list('listZones');
  expect([proxy.seen, cloud.seen]).toEqual([[], ['POST /client/api']]);
});
