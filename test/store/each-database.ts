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

export const idsOf = (rows) => rows.map(({ id }) => id);

export const notes = {
  name: 'note',
  parent: (note) => note.parent,
  holder: (note) => note.holder,
  expiresAt: (note) => note.end,
};

function failOnDamage({ id, problem }) {
  throw new Error(`${id} is damaged: ${problem}`);
}

export const recordsOf = (store, owner = 'alice') => store.records(owner, failOnDamage);

/** Runs `work(records, tx)` as one transaction. */
export const transact = (store, work, { owner = 'alice', held = new Set() } = {}) =>
  store.transact({ owner, held, onDamage: failOnDamage }, (tx) => work(tx.records(owner), tx));

export const putNotes = (store, all, scope) =>
  transact(store, (records) => all.forEach((note) => records.put(notes, note)), scope);

/** Adds a workflow's row, and gives the lease that it starts with. */
export async function addWorkflow(store, id, more) {
  const names = { id, owner: 'alice', kind: 'launch', resource: id, queue: id };
  const lease = { leased_to: `first-${id}`, leased_until: later() };
  const row = { ...names, ...lease, phase: 'begun', data: '{}', created_at: Date.now(), ...more };
  await transact(store, (_, tx) => tx.addWorkflow(row), { owner: row.owner });
  return { table: 'operations', holder: row.leased_to };
}

export const vpcItem = (resource = 'vpc-1') => ({ owner: 'alice', kind: 'vpc', resource, requester: '{}' });

/** Gives the revision that asked for the pass. */
export const requestPass = (store, item = vpcItem()) => transact(store, (_, tx) => (tx.requestPass(item), tx.revision));
