import { expect, onTestFinished, test } from 'vitest';
import { StoreError } from '../../src/store/error.ts';
import { eventually } from '../support/expect.ts';
import { startRelay } from '../support/tcp-relay.ts';
import { notes, onPostgres, putNotes, recordsOf } from './each-database.ts';
import { duringCommit } from './postgres-servers.ts';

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
    await expect(putNotes(store, [{ id: 'lost' }], duringCommit(relay[fault]))).rejects.toThrow(StoreError);
    relay.restore();
    await eventually(() => putNotes(store, [{ id: 'afterwards' }]));
    expect(await recordsOf(direct).ids(notes)).toEqual(['afterwards']);
  });

  test('a replica that falls silent in a transaction does not keep its account locked', async () => {
    const { direct, relay, store } = await relayedStore();
    await expect(putNotes(store, [{ id: 'lost' }], duringCommit(relay.stall))).rejects.toThrow(StoreError);
    await putNotes(direct, [{ id: 'next' }]);
    expect(await recordsOf(direct).ids(notes)).toEqual(['next']);
  });
});
