import { StoreError } from './error.ts';
import type { Database, Dialect } from './schema.ts';

/** One holder's lease on a lock or an operation. */
export interface Tenure {
  table: 'locks' | 'operations';
  holder: string;
}

/** The leases on which a piece of work relies. It changes as the work goes on. */
export type Held = ReadonlySet<Tenure>;

/**
 * Stops work whose process was silent for so long that one of its leases has passed to someone else. As the last
 * statement of a transaction, it also keeps them from passing before the commit.
 */
export async function fence(db: Database, dialect: Dialect, held: Held): Promise<void> {
  for (const table of ['locks', 'operations'] as const) {
    const tenures = [...held].filter((tenure) => tenure.table === table);
    if (tenures.length === 0) continue;
    const holders = tenures.map(({ holder }) => holder);
    const query = db.selectFrom(table).select('leased_to').where('leased_to', 'in', holders).orderBy('leased_to');
    const rows = await (dialect === 'postgres' ? query.forUpdate() : query).execute();
    const standing = new Set(rows.map(({ leased_to }) => leased_to));
    // A parallel branch of the same work may have given one up meanwhile.
    if (tenures.some((tenure) => !standing.has(tenure.holder) && held.has(tenure))) {
      throw new StoreError(`a lease in ${table} has passed to someone else`);
    }
  }
}
