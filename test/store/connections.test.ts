import { expect, onTestFinished, test } from 'vitest';
import { put } from '../../src/engine/legacy.ts';
import { StoreError } from '../../src/store/error.ts';
import { eventually } from '../support/expect.ts';
import { startRelay } from '../support/tcp-relay.ts';
import { later, onPostgres } from './each-database.ts';

const notes = { name: 'note' };
const TIMEOUT_MS = 2000;

onPostgres((create) => {
  async function relayedStore() {
    const database = await create();
    const direct = await database.open();
    const relay = await startRelay(database.location);
    const store = await database.open(relay.url, TIMEOUT_MS);
    onTestFinished(relay.close);
    return { direct, relay, store };
  }

  test.for(['cut', 'stall'])('after a %s in a transaction, later writes are committed', async (fault) => {
    const { direct, relay, store } = await relayedStore();
    const records = store.records('alice');
    // The second write is read once the first has been made.
    const interrupting = {
      get put() {
        relay[fault]();
        return put(notes, { id: 'second' }).put;
      },
    };
    await expect(records.write([put(notes, { id: 'first' }), interrupting])).rejects.toThrow(StoreError);
    relay.restore();
    await eventually(() => records.put(notes, { id: 'afterwards' }));
    expect(await direct.records('alice').list(notes)).toEqual([{ id: 'afterwards' }]);
  });

  test('a replica that falls silent in a transaction does not keep its rows locked', async () => {
    const { direct, relay, store } = await relayedStore();
    await store.locks.acquire('vpc', 'silent', 0);
    // The fence looks at its leases again once it has locked the rows of the first table.
    const held = new Set([{ table: 'locks', holder: 'silent' }]);
    let looks = 0;
    held[Symbol.iterator] = () => {
      if (++looks === 2) relay.stall();
      return held.values();
    };
    await expect(store.records('alice', held).put(notes, { id: 'a' })).rejects.toThrow(StoreError);
    expect(await direct.locks.acquire('vpc', 'next', later())).toBe(true);
    expect(await direct.records('alice').list(notes)).toEqual([]);
  });
});
