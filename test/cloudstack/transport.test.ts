import { describe, expect, test } from 'vitest';
import { DROP, failure, never, raw, scripted } from './scripted.ts';

describe.for([
  ['a dropped connection', () => DROP, 'unknown'],
  ['an empty 200', () => raw(200, ''), 'unknown'],
  ['half a reply', () => raw(200, '{"r":{"id":'), 'unknown'],
  ['HTML with a 200', () => raw(200, '<html>Sign in</html>'), 'unknown'],
  ["a proxy's 502", () => raw(502, '<html>Bad Gateway</html>'), 'unknown'],
  ["a proxy's 503 in JSON", () => raw(503, '{"error":{"reason":"no upstream"}}'), 'unknown'],
  ['maintenance', () => failure(503), 'not-run'],
])('after %s', ([, fault, outcome]) => {
  test('a read is tried again, three times in all', async () => {
    const { cloud, calls } = await scripted((_, nth) => (nth === 3 ? { zone: ['z'] } : fault()));
    expect(await cloud.list('listZones')).toEqual(['z']);
    await expect(cloud.list('listZones')).rejects.toMatchObject({ outcome });
    expect(calls).toHaveLength(6);
  });

  test('a write is not', async () => {
    const { cloud, calls } = await scripted(fault);
    await expect(cloud.call('createNetwork')).rejects.toMatchObject({ outcome });
    expect(calls).toHaveLength(1);
  });
});

test('a refusal is final, and quotes no secret', async () => {
  const { cloud, calls } = await scripted(({ userdata }) => failure(431, `bad value ${userdata}`));
  const refused = { outcome: 'refused', code: 431 };
  await expect(cloud.list('listZones')).rejects.toMatchObject(refused);
  await expect(cloud.start('deployVirtualMachine', { userdata: 'c2VjcmV0' })).rejects.toMatchObject({
    ...refused,
    message: 'deployVirtualMachine failed with 431: bad value <userdata>',
  });
  expect(calls).toHaveLength(2);
});

test('the first refusal of a write whose reply was lost is not final', async () => {
  const { cloud } = await scripted((_, nth) => (nth === 1 ? DROP : failure(431)));
  const outcomeFor = (id) => cloud.call('deleteVolume', { id }).catch(({ outcome }) => outcome);
  const outcomes = [await outcomeFor('a'), await outcomeFor('b'), await outcomeFor('a'), await outcomeFor('a')];
  expect(outcomes).toEqual(['unknown', 'refused', 'interrupted', 'refused']);
});

test('after a 429 even a write is sent again, at growing intervals, and not for ever', async () => {
  const { cloud, calls } = await scripted((_, nth) => (nth === 1 ? raw(429, 'Slow down') : failure(429)));
  await expect(cloud.call('createNetwork')).rejects.toMatchObject({ code: 429, outcome: 'not-run' });
  expect(calls).toHaveLength(5);
  for (const [index, least] of [240, 490, 990, 1990].entries()) {
    expect(calls[index + 1].at - calls[index].at).toBeGreaterThan(least);
  }
});

test('a call that hangs ends at its time-out, and frees its connection', async () => {
  const script = ({ command }) => (command === 'listZones' ? {} : never());
  const { cloud } = await scripted(script, { timeoutMs: 1500, maxInFlight: 1 });
  await expect(cloud.call('createVPC')).rejects.toMatchObject({ outcome: 'unknown', text: 'timed out' });
  expect(await cloud.list('listZones')).toEqual([]);
});

test('a write that timed out waiting for a connection is not sent afterwards', async () => {
  const script = ({ command }) => (command === 'listZones' ? {} : never());
  const { cloud, calls } = await scripted(script, { timeoutMs: 1500, maxInFlight: 1 });
  const outcomes = await Promise.allSettled([cloud.call('createVPC'), cloud.call('deleteVPC')]);
  expect(outcomes.map(({ reason }) => reason.outcome)).toEqual(['unknown', 'not-run']);
  await cloud.list('listZones');
  expect(calls.map(({ command }) => command)).toEqual(['createVPC', 'listZones']);
});

test('a write that found nobody listening is known not to have run', async () => {
  const { cloud, stop } = await scripted(never);
  stop();
  await expect(cloud.call('createNetwork')).rejects.toMatchObject({ outcome: 'not-run' });
});

test('the queue for a connection is bounded', async () => {
  const { cloud } = await scripted(() => ({ success: true }), { maxInFlight: 1 });
  const outcomes = await Promise.allSettled(Array.from({ length: 100 }, () => cloud.call('deleteVPC')));
  const refusals = outcomes.flatMap(({ reason }) => reason ?? []);
  expect(refusals.map(({ code, outcome }) => `${code} ${outcome}`)).toEqual(Array(35).fill('429 not-run'));
});

test('a command that works before it answers may outlast the time-out, and leaves connections for others', async () => {
  let finish;
  const done = new Promise((resolve) => (finish = resolve));
  const script = ({ command }) => (command === 'deleteVolume' ? done : command === 'listZones' ? {} : never());
  const { cloud } = await scripted(script, { timeoutMs: 1000, maxInFlight: 2 });
  const deletions = Promise.allSettled([cloud.call('deleteVolume', { id: 1 }), cloud.call('deleteVolume', { id: 2 })]);
  expect(await cloud.list('listZones')).toEqual([]);
  await expect(cloud.call('createVPC')).rejects.toMatchObject({ text: 'timed out' });
  finish({ success: true });
  expect(await deletions).toMatchObject([{ value: { success: true } }, { reason: { outcome: 'not-run' } }]);
});

test('each call names the gateway and its version', async () => {
  const { cloud, calls } = await scripted(() => ({}));
  await cloud.list('listZones');
  expect(calls[0].headers['user-agent']).toMatch(/^cloudstack-ec2-gateway\/\d+\.\d+\.\d+$/);
});
