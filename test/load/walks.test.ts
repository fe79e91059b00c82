import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { scratchFolder } from '../cli/scratch.ts';
import { filters, tagsOf } from '../support/expect.ts';
import { instancesIn } from '../support/instances.ts';
import { instanceIds, rowsIn, startWatched, untilQuiet } from './watched.ts';

const MOST_PAGES = 100;

/** Asks the clients in turn. */
async function walk(clients, action, request) {
  const pages = [];
  let NextToken;
  do {
    pages.push(await clients[pages.length % clients.length][action]({ ...request, NextToken }));
    ({ NextToken } = pages.at(-1));
  } while (NextToken && pages.length < MOST_PAGES);
  return pages;
}

const withReplicas = (instances) => startWatched({ instances }, join(scratchFolder(), 'store.db'));

describe('a walk of 24 pages', () => {
  it.each([
    ['describeInstances', instancesIn, 'InstanceId'],
    ['describeInstanceStatus', (page) => page.InstanceStatuses, 'InstanceId'],
    ['describeNetworkInterfaces', (page) => page.NetworkInterfaces, 'NetworkInterfaceId'],
    ['describeVolumes', (page) => page.Volumes, 'VolumeId'],
    ['describeVolumeStatus', (page) => page.VolumeStatuses, 'VolumeId'],
  ])('through %s fetches no more than the whole list does', async (action, itemsOf, id) => {
    const watched = await startWatched({ instances: 600 });
    const whole = await watched.callsOf(() => watched.ec2[action]({}));
    let pages;
    const calls = await watched.callsOf(async () => (pages = await walk([watched.ec2], action, { MaxResults: 25 })));
    expect(pages).toHaveLength(24);
    expect(new Set(pages.flatMap(itemsOf).map((item) => item[id])).size).toBe(600);
    expect(rowsIn(calls)).toBeLessThanOrEqual(rowsIn(whole));
  });

  it('through tags fetches no more than the whole list does', async () => {
    const watched = await startWatched({ instances: 6 });
    const Tags = Array.from({ length: 20 }, (_, index) => ({ Key: `key${index}`, Value: 'value' }));
    await watched.ec2.createTags({ Resources: await instanceIds(watched), Tags });
    await untilQuiet(watched);
    const whole = await watched.callsOf(() => watched.ec2.describeTags({}));
    let pages;
    const calls = await watched.callsOf(
      async () => (pages = await walk([watched.ec2], 'describeTags', { MaxResults: 5 })),
    );
    expect(new Set(pages.flatMap((page) => page.Tags).map(({ ResourceId, Key }) => ResourceId + Key)).size).toBe(120);
    expect(rowsIn(calls)).toBeLessThanOrEqual(rowsIn(whole));
  });

  it('over two replicas fetches the list once on each', async () => {
    const watched = await withReplicas(600);
    const clients = [watched.ec2, await watched.startReplica()];
    const whole = await watched.callsOf(() => Promise.all(clients.map((ec2) => ec2.describeInstances({}))));
    let pages;
    const calls = await watched.callsOf(
      async () => (pages = await walk(clients, 'describeInstances', { MaxResults: 25 })),
    );
    expect(new Set(pages.flatMap(instancesIn).map(({ InstanceId }) => InstanceId)).size).toBe(600);
    expect(rowsIn(calls)).toBeLessThanOrEqual(rowsIn(whole));
  });
});

describe('the next page', () => {
  it.each(['this', 'another'])('shows a write through %s replica, and fetches only its own rows', async (which) => {
    const watched = await withReplicas(100);
    const writer = which === 'this' ? watched.ec2 : await watched.startReplica();
    const first = await watched.ec2.describeInstances({ MaxResults: 5 });
    const { NextToken, ...second } = await watched.ec2.describeInstances({ MaxResults: 5, NextToken: first.NextToken });
    const shown = [first, second].flatMap(instancesIn).map(({ InstanceId }) => InstanceId);
    const next = (await instanceIds(watched)).sort().find((id) => !shown.includes(id));
    await writer.createTags({ Resources: [next], Tags: [{ Key: 'role', Value: 'web' }] });
    await untilQuiet(watched);
    let page;
    const calls = await watched.callsOf(
      async () => (page = await watched.ec2.describeInstances({ MaxResults: 5, NextToken })),
    );
    expect(tagsOf(instancesIn(page).find(({ InstanceId }) => InstanceId === next).Tags)).toEqual({ role: 'web' });
    expect(rowsIn(calls)).toBeLessThanOrEqual(10);
  });

  it('honours its own filters, not those of the first', async () => {
    const { ec2 } = await startWatched({ instances: 20 });
    const { NextToken } = await ec2.describeInstances({ MaxResults: 5 });
    const Filters = filters({ 'instance-state-name': 'stopped' });
    expect(instancesIn(await ec2.describeInstances({ MaxResults: 5, NextToken, Filters }))).toEqual([]);
    expect(instancesIn(await ec2.describeInstances({ MaxResults: 5, NextToken }))).toHaveLength(5);
  });
});
