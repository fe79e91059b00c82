import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { sandboxUsers } from '../../src/sandbox/index.ts';
import { scratchFile } from '../cli/scratch.ts';
import { errorOf, startEdge } from '../http/edge.ts';

const { admin, tenant1, tenant2 } = sandboxUsers;
const CACHE_MS = 100;
const brief = { auth: { cacheMs: CACHE_MS } };

/** The user that a pair of keys is served as, or the error's code. */
async function servedAs(edge, keys) {
  const response = await edge.call(undefined, { keys });
  return response.ok ? edge.dispatched.at(-1).caller.userName : errorOf(response).code;
}

async function asAdmin(edge, command, keys) {
  const [{ id }] = await edge.cloudAs(keys).list('listUsers');
  return edge.cloudAs(admin).call(command, { id });
}

async function newPair(edge, keys) {
  const { apikey, secretkey } = await asAdmin(edge, 'registerUserKeys', keys);
  return { key: apikey, secret: secretkey };
}

describe.each(['4.18.0.0', '4.22.1.0', '4.23.0.0'])('on CloudStack %s', (version) => {
  test('a service account serves every user, by the exact key', async () => {
    const edge = await startEdge({ sandbox: { version } });
    expect(await servedAs(edge, tenant1)).toBe('tenant1');
    expect(await servedAs(edge, tenant2)).toBe('tenant2');
    expect(await servedAs(edge, admin)).toBe('admin');
    expect(await servedAs(edge, { ...tenant1, key: 'TENANT1' })).toBe('AuthFailure');
    expect(await servedAs(edge, { ...tenant1, secret: tenant2.secret })).toBe('SignatureDoesNotMatch');
  });

  test("an ordinary user's keys serve that user alone", async () => {
    const edge = await startEdge({ sandbox: { version }, config: { cloudstack: tenant1 } });
    expect(await servedAs(edge, tenant1)).toBe('tenant1');
    expect(await servedAs(edge, tenant2)).toBe('AuthFailure');
  });
});

test("from 4.23, each of a user's pairs works", async () => {
  const edge = await startEdge({ sandbox: { version: '4.23.0.0' } });
  expect(await servedAs(edge, await newPair(edge, tenant1))).toBe('tenant1');
  expect(await servedAs(edge, tenant1)).toBe('tenant1');
});

test('a credentials file serves the users in it, with no service account', async () => {
  const credentialsFile = scratchFile('keys', '[two]\naws_access_key_id=tenant2\naws_secret_access_key=tenant2-secret');
  const edge = await startEdge({
    config: { auth: { credentialsFile }, cloudstack: { key: undefined, secret: undefined } },
  });
  expect(await servedAs(edge, tenant2)).toBe('tenant2');
  expect(await servedAs(edge, tenant1)).toBe('AuthFailure');
  expect(edge.commands).toEqual(['listUsers']);
});

describe.each([
  ['looked up', {}],
  ['configured', tenant1],
])('a key that is %s', (_source, cloudstack) => {
  test.each(['registerUserKeys', 'disableUser'])('stops working within auth.cacheMs of %s', async (command) => {
    const edge = await startEdge({ config: { ...brief, cloudstack } });
    expect(await servedAs(edge, tenant1)).toBe('tenant1');
    await asAdmin(edge, command, tenant1);
    await sleep(CACHE_MS + 10);
    expect(await servedAs(edge, tenant1)).toBe('AuthFailure');
    await expect(edge.authenticator.resume(tenant1.key)).rejects.toMatchObject({ code: 'AuthFailure' });
  });
});

test('steady use does not keep a revoked key alive', async () => {
  const edge = await startEdge({ config: brief });
  await servedAs(edge, tenant1);
  await asAdmin(edge, 'disableUser', tenant1);
  await expect.poll(() => servedAs(edge, tenant1), { interval: 10, timeout: 5000 }).toBe('AuthFailure');
});

test('many requests with one key cost one look-up and one admission', async () => {
  const edge = await startEdge();
  await Promise.all(Array.from({ length: 20 }, () => edge.call()));
  expect(edge.dispatched).toHaveLength(20);
  expect(edge.commands).toEqual(['getUser', 'getUserKeys', 'listUsers']);
});

test('an unknown key is looked up once', async () => {
  const edge = await startEdge();
  for (let round = 0; round < 3; round++) expect(await servedAs(edge, { key: 'no', secret: 'no' })).toBe('AuthFailure');
  expect(edge.commands).toEqual(['getUser']);
});

test('many unknown keys cost CloudStack little, and lock no current user out', async () => {
  const edge = await startEdge({ config: { ...brief, limits: { unknownKeysPerSecond: 1 } } });
  await servedAs(edge, tenant1);
  await sleep(CACHE_MS + 10);
  edge.commands.length = 0;
  const codes = await Promise.all(
    Array.from({ length: 50 }, (_, n) => servedAs(edge, { key: `no${n}`, secret: 'no' })),
  );
  expect(new Set(codes)).toEqual(new Set(['AuthFailure', 'RequestLimitExceeded']));
  expect(edge.commands.length).toBeLessThan(10);
  expect(await servedAs(edge, tenant1)).toBe('tenant1');
});

test("a service account that CloudStack refuses is the gateway's outage, not the caller's fault", async () => {
  const edge = await startEdge({ config: { cloudstack: { secret: 'stale' } } });
  expect(errorOf(await edge.call())).toMatchObject({ status: 503, message: expect.stringContaining('CLOUDSTACK_KEY') });
});

test('a session token left in the environment is named', async () => {
  const edge = await startEdge();
  const response = await edge.call(undefined, { keys: { ...tenant1, token: 'left-over' } });
  expect(errorOf(response)).toMatchObject({
    code: 'AuthFailure',
    message: expect.stringContaining('AWS_SESSION_TOKEN'),
  });
});
