import { once } from 'node:events';
import { connect } from 'node:net';
import { text as readAll } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { sandboxUsers } from '../../src/sandbox/index.ts';
import { signV4 } from '../auth/signing.ts';
import { errorOf, startEdge } from './edge.ts';

const withLimits = (limits, act) => startEdge({ config: { limits }, act });
const owners = (count, value = 'x') => ({
  Action: 'DescribeImages',
  ...Object.fromEntries(Array.from({ length: count }, (_, index) => [`Owner.${index}`, value])),
});

function open({ url }, bytes = '') {
  const socket = connect(Number(new URL(url).port), '127.0.0.1');
  socket.write(bytes);
  return socket;
}

async function firstAnswer(socket) {
  const [data] = await once(socket, 'data');
  socket.destroy();
  const [head, text] = String(data).split('\r\n\r\n');
  return errorOf({ status: Number(head.split(' ')[1]), text });
}

test('a body that is too long is refused before it arrives', async () => {
  const edge = await withLimits({});
  const socket = open(edge, 'POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 9000000000\r\n\r\n');
  expect(await firstAnswer(socket)).toMatchObject({ status: 413, code: 'RequestEntityTooLarge' });
});

test('a chunked body that is too long is refused', async () => {
  const edge = await withLimits({ bodyBytes: 1024 });
  const chunks = `800\r\n${'a'.repeat(0x800)}\r\n0\r\n\r\n`;
  const socket = open(edge, `POST / HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n\r\n${chunks}`);
  expect(await firstAnswer(socket)).toMatchObject({ status: 413, code: 'RequestEntityTooLarge' });
});

test('parameters are counted', async () => {
  const edge = await withLimits({ parameters: 20 });
  expect((await edge.call(owners(19))).status).toBe(200);
  expect(errorOf(await edge.call(owners(20)))).toMatchObject({
    status: 400,
    message: expect.stringContaining('too many'),
  });
});

test('a GET has room for the largest user data, and a longer one is refused as XML', async () => {
  const edge = await withLimits({});
  expect((await edge.call(owners(1, 'x'.repeat(40_000)), { method: 'GET' })).status).toBe(200);
  const socket = open(edge, `GET /?${'x'.repeat(65_600)}`);
  expect(await firstAnswer(socket)).toMatchObject({ status: 431, code: 'RequestEntityTooLarge' });
});

test('what is not HTTP is refused as XML', async () => {
  expect(await firstAnswer(open(await withLimits({}), 'hello\r\n\r\n'))).toMatchObject({ code: 'InvalidHttpRequest' });
});

test("an account over its rate is told to slow down, and another's requests still pass", async () => {
  const edge = await withLimits({ requestsPerSecond: 1, requestBurst: 3 });
  const responses = await Promise.all(Array.from({ length: 10 }, () => edge.call()));
  expect(errorOf(responses.find(({ ok }) => !ok))).toMatchObject({ status: 503, code: 'RequestLimitExceeded' });
  expect(edge.dispatched.length).toBeGreaterThanOrEqual(3);
  expect((await edge.call(undefined, { keys: sandboxUsers.tenant2 })).status).toBe(200);
  await expect.poll(async () => (await edge.call()).status, { timeout: 5000, interval: 200 }).toBe(200);
});

test("badly signed requests do not use up an account's rate", async () => {
  const edge = await withLimits({ requestsPerSecond: 1, requestBurst: 1 });
  for (let round = 0; round < 5; round++) await edge.call(undefined, { keys: { key: 'tenant1', secret: 'wrong' } });
  expect((await edge.call()).status).toBe(200);
});

test.each([
  ['before its request', ''],
  ['in its headers', 'POST / HTTP/1.1\r\nHost: a\r\n'],
  ['in its body', 'POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 100\r\n\r\nAction='],
])('a client that stalls %s is cut off', async (_case, bytes) => {
  expect(await readAll(open(await withLimits({ slowClientMs: 100 }), bytes))).toMatch(/^HTTP\/1.1 408/);
});

test('a client that does not read its answer is cut off', async () => {
  const size = 30_000_000;
  const edge = await withLimits({ slowClientMs: 200 }, () => ({ NextToken: 'x'.repeat(size) }));
  const request = { host: edge.host, params: owners(0), keys: sandboxUsers.tenant1, method: 'GET', expiresIn: 60 };
  const socket = open(edge, `GET ${(await signV4(request)).path} HTTP/1.1\r\nHost: ${edge.host}\r\n\r\n`);
  await expect.poll(() => edge.logLines.length, { timeout: 30_000 }).toBe(1);
  await sleep(1000);
  expect((await readAll(socket)).length).toBeLessThan(size);
});

test('a slow action is not taken for a slow client', async () => {
  const edge = await withLimits({ slowClientMs: 200 }, () => sleep(700, {}));
  expect((await edge.call()).status).toBe(200);
});

test('connections past the limit are closed at once', async () => {
  const edge = await withLimits({ connections: 1 });
  const first = open(edge, 'GET /healthz HTTP/1.1\r\nHost: a\r\n\r\n');
  await once(first, 'data');
  expect(await readAll(open(edge))).toBe('');
  first.destroy();
});
