import { randomUUID } from 'node:crypto';
import { expect, onTestFinished, test } from 'vitest';
import { sandboxUsers, startSandbox } from '../../src/sandbox/index.ts';
import { eventually } from '../support/expect.ts';
import { connectTo, failure, raw, scripted } from './scripted.ts';

async function sandboxCloud(options) {
  const sandbox = await startSandbox(options);
  onTestFinished(() => sandbox.close());
  return connectTo(sandbox.endpoint, sandboxUsers.tenant1);
}

const distinct = (rows) => new Set(rows.map(({ id }) => id)).size;

test.for(['500', '20'])('a listing has every row once when default.page.size is %s', async (size) => {
  const cloud = await sandboxCloud({ instances: 601, settings: { 'default.page.size': size } });
  for (const command of ['listVirtualMachines', 'listVolumes']) {
    const rows = await cloud.list(command);
    expect([rows.length, distinct(rows)]).toEqual([601, 601]);
  }
});

test('a listing by ids takes any number, and leaves out unknown ones', async () => {
  const cloud = await sandboxCloud({ instances: 300 });
  const ids = (await cloud.list('listVirtualMachines')).slice(1).map(({ id }) => id);
  expect(distinct(await cloud.listByIds('listVirtualMachines', ids))).toBe(299);
  expect(distinct(await cloud.listByIds('listVirtualMachines', [...ids, randomUUID()]))).toBe(299);
  expect(await cloud.listByIds('listVirtualMachines', [randomUUID()])).toEqual([]);
  expect(await cloud.listByIds('listVirtualMachines', [])).toEqual([]);
});

test('rows that move between pages are not skipped', async () => {
  const all = Array.from({ length: 300 }, (_, id) => ({ id }));
  const { cloud } = await scripted(({ page, pagesize }, nth) => {
    const rows = nth === 1 ? all : all.slice(1);
    return { count: rows.length, virtualmachine: page ? rows.slice((page - 1) * pagesize, page * pagesize) : rows };
  });
  expect(await cloud.list('listVirtualMachines')).toEqual(all.slice(1));
});

test('a stored \\u0041 breaks no listing, and is never written', async () => {
  const body = String.raw`{"r":{"count":2,"tag":[{"value":"a\Ab"},{"value":"c:\\A \"\u00e9\"\n"}]}}`;
  const { cloud, calls } = await scripted(() => raw(200, body));
  expect(await cloud.list('listTags')).toEqual([{ value: 'a\\u0041b' }, { value: 'c:\\A "é"\n' }]);
  await expect(cloud.call('createTags', { tags: [{ value: 'a\\u0041b' }] })).rejects.toThrow(/unicode escape/);
  expect(calls).toHaveLength(1);
});

test.for([
  ['succeeds', { zone: ['stale'] }],
  ['fails', failure(431)],
])('reads that come while one is on its way, which %s, share the next', async ([, firstReply]) => {
  let release;
  const { cloud, calls } = await scripted((_, nth) =>
    nth === 1 ? new Promise((resolve) => (release = resolve)) : { zone: [`read ${nth}`] },
  );
  const first = cloud.list('listZones').catch(() => {});
  await eventually(() => expect(calls).toHaveLength(1));
  const newcomers = Array.from({ length: 20 }, () => cloud.list('listZones'));
  release(firstReply);
  await first;
  expect(await Promise.all(newcomers)).toEqual(Array(20).fill(['read 2']));
  expect(await cloud.list('listZones')).toEqual(['read 3']);
});

test('a catalog remembers an answer, and no failure', async () => {
  const { cloud } = await scripted((_, nth) => (nth === 1 ? failure(431) : { zone: [nth] }));
  await expect(cloud.catalog('listZones')).rejects.toMatchObject({ code: 431 });
  expect([await cloud.catalog('listZones'), await cloud.catalog('listZones')]).toEqual([[2], [2]]);
});

test('a whole fresh listing of networks renews the catalog, and a narrowed one does not', async () => {
  const { cloud } = await scripted((_, nth) => ({ network: [nth] }));
  expect([await cloud.catalog('listNetworks'), await cloud.list('listNetworks')]).toEqual([[1], [2]]);
  await cloud.list('listNetworks', { vpcid: 'v' });
  expect(await cloud.catalog('listNetworks')).toEqual([2]);
});

test('a listing that fails because a row was deleted under it is made again, and a write is not', async () => {
  const { cloud, calls } = await scripted((_, nth) => (nth === 2 ? { network: ['left'] } : failure(530)));
  expect(await cloud.list('listNetworks')).toEqual(['left']);
  await expect(cloud.call('createNetwork')).rejects.toMatchObject({ code: 530 });
  expect(calls.map(({ command }) => command)).toEqual(['listNetworks', 'listNetworks', 'createNetwork']);
});

/** Pages as CloudStack does, for a command that fails on an unlimited page. */
function pagedBy(maxSize, rowsAt) {
  return scripted(({ page = 1, pagesize = maxSize }, nth) => {
    if (pagesize > maxSize) return failure(431, `Page size can't exceed max allowed page size value: ${maxSize}`);
    const rows = rowsAt(nth);
    return pagesize < 0
      ? failure(530)
      : { count: rows.length, row: rows.slice((page - 1) * pagesize, page * pagesize) };
  });
}

const numbers = (length) => Array.from({ length }, (_, index) => index);

test.for([1, 10, 249, 500])('VPN listings and first rows are whole when default.page.size is %i', async (size) => {
  const all = numbers(size === 1 ? 30 : 260);
  const { cloud } = await pagedBy(size, () => all);
  expect(await cloud.list('listVpnConnections')).toEqual(all);
  expect(await cloud.listFirst('listPublicIpAddresses', 25)).toEqual(numbers(25));
});

test('a VPN listing that changes between small pages is read again', async () => {
  const { cloud } = await pagedBy(10, (nth) => numbers(25).slice(nth <= 2 ? 0 : 1));
  expect(await cloud.list('listVpnGateways')).toEqual(numbers(25).slice(1));
});
