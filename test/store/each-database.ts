import { describe, onTestFinished } from 'vitest';
import { openStore } from '../../src/store/store.ts';
import { databases, POSTGRES_URL } from '../support/databases.ts';

/** An empty database that ends with the test, as does each store that `open` gives. */
export async function scratchDatabase(dialect) {
  const database = await databases[dialect]();
  onTestFinished(database.drop);
  async function open(location = database.location, timeoutMs = undefined) {
    const store = await openStore(location, timeoutMs);
    onTestFinished(() => store.close());
    return store;
  }
  return { ...database, open };
}

export const onPostgres = (suite) =>
  describe.skipIf(!POSTGRES_URL)('on PostgreSQL (needs EC2_TEST_POSTGRES)', () =>
    suite(() => scratchDatabase('postgres')),
  );

/** One contract for both databases. */
export function onEachDatabase(suite) {
  describe('on SQLite', () => suite(() => scratchDatabase('sqlite')));
  onPostgres(suite);
}

/** Two connections to one database, as two replicas have. */
export async function twoStores(create) {
  const { open } = await create();
  return [await open(), await open()];
}

export const later = () => Date.now() + 3_600_000;
export const earlier = () => Date.now() - 1000;
