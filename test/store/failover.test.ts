import { expect, onTestFinished, test } from 'vitest';
import { StoreError } from '../../src/store/error.ts';
import { openStore } from '../../src/store/store.ts';
import { POSTGRES_URL } from '../support/databases.ts';
import { eventually } from '../support/expect.ts';
import { startRelay } from '../support/tcp-relay.ts';
import { notes, putNotes, recordsOf } from './each-database.ts';
import { hasPostgresServer, query, startReplicatedPair } from './postgres-servers.ts';

const fillPool = (store) => Promise.all(Array.from({ length: 10 }, () => store.ping()));

test.skipIf(!POSTGRES_URL || !hasPostgresServer).for(['crashes', 'turns read-only', 'falls silent'])(
  "when the primary %s, writes go on at the promoted standby (needs EC2_TEST_POSTGRES and Debian's PostgreSQL)",
  { timeout: 120_000 },
  async (fault) => {
    const { primary, standby } = await startReplicatedPair();
    const address = await startRelay(primary.url);
    const store = await openStore(address.url, 3000);
    onTestFinished(() => (address.close(), store.close()));
    await putNotes(store, [{ id: 'before' }]);
    await eventually(async () => expect(await query(standby.url, 'select id from records')).toHaveLength(1));
    await query(standby.url, 'select pg_promote()');
    await fillPool(store);

    if (fault === 'crashes') await primary.crash();
    else if (fault === 'falls silent') address.stall();
    else {
      await query(primary.url, 'alter system set default_transaction_read_only = on');
      await query(primary.url, 'select pg_reload_conf(), pg_sleep(0.2)');
    }
    await expect(store.ping()).rejects.toThrow(StoreError);
    address.moveTo(standby.url);

    // One failure was enough: no other connection to the old primary is tried.
    await fillPool(store);
    await putNotes(store, [{ id: 'later' }]);
    expect(await recordsOf(store).ids(notes)).toEqual(['before', 'later']);
    expect(await query(standby.url, 'select id from records')).toHaveLength(2);
  },
);
