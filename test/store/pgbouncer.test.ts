import { describe, expect, onTestFinished, test } from 'vitest';
import { StoreError } from '../../src/store/error.ts';
import { startRelay } from '../support/tcp-relay.ts';
import { notes, onPostgres, putNotes, recordsOf } from './each-database.ts';
import { duringCommit, hasPgBouncer, query, startPgBouncer } from './postgres-servers.ts';

onPostgres((create) => {
  describe.skipIf(!hasPgBouncer)("behind PgBouncer's transaction mode (needs pgbouncer)", () => {
    test('replicas start and write, and leave no lock or setting on the shared connections', async () => {
      const { location, open } = await create();
      const url = await startPgBouncer(location);
      await putNotes(await open(url), [{ id: 'first' }]);
      const ownLocks =
        "locktype = 'advisory' and database = (select oid from pg_database where datname = current_database())";
      expect(await query(location, `select objid from pg_locks where ${ownLocks}`)).toEqual([]);

      const stores = await Promise.all([open(url), open(url)]);
      await Promise.all(stores.map((store, n) => putNotes(store, [{ id: `later-${n}` }])));
      expect(await recordsOf(stores[0]).ids(notes)).toEqual(['first', 'later-0', 'later-1']);
      for (let turn = 0; turn < 8; turn++) {
        expect(
          await query(url, "select name from pg_settings where source = 'session' and name like '%timeout'"),
        ).toEqual([]);
      }
    });

    test('a replica that falls silent in a transaction does not keep its account locked', async () => {
      const { location, open } = await create();
      const relay = await startRelay(await startPgBouncer(location));
      const [direct, store] = [await open(), await open(relay.url, 2000)];
      onTestFinished(relay.close);
      await expect(putNotes(store, [{ id: 'lost' }], duringCommit(relay.stall))).rejects.toThrow(StoreError);
      await putNotes(direct, [{ id: 'next' }]);
      expect(await recordsOf(direct).ids(notes)).toEqual(['next']);
    });
  });
});
