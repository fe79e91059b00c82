import type { Access } from './connect.ts';
import { guarded, StoreError } from './error.ts';
import type { WorkTable } from './schema.ts';

const WORK_TABLES = ['operations', 'reconciliations'] as const;

/** The right to carry on one piece of work. Each take-over has a new holder, which shuts the previous one out. */
export interface Lease {
  table: WorkTable;
  holder: string;
}

/** The leases on which some work relies. The set changes as the work goes on. */
export type HeldLeases = ReadonlySet<Lease>;

export class LeaseLost extends StoreError {
  constructor() {
    super('the work has been taken over or cancelled');
  }
}

/**
 * Stops work that has lost one of its leases, as after a long freeze of its process. Inside a transaction, it also
 * keeps them from being taken over before the commit.
 */
export async function confirmLeases({ db, dialect }: Pick<Access, 'db' | 'dialect'>, held: HeldLeases): Promise<void> {
  for (const table of WORK_TABLES) {
    const leases = [...held].filter((lease) => lease.table === table);
    if (leases.length === 0) continue;
    const holders = leases.map(({ holder }) => holder);
    const query = db.selectFrom(table).select('leased_to').where('leased_to', 'in', holders).orderBy('leased_to');
    const rows = await (dialect === 'postgres' ? query.forUpdate() : query).execute();
    const standing = new Set(rows.map(({ leased_to }) => leased_to));
    // A parallel branch of the same work may have given one up meanwhile.
    if (leases.some((lease) => !standing.has(lease.holder) && held.has(lease))) throw new LeaseLost();
  }
}

export async function renewLeases({ db, dialect }: Access, held: HeldLeases, until: number): Promise<void> {
  for (const table of WORK_TABLES) {
    const holders = [...held].filter((lease) => lease.table === table).map(({ holder }) => holder);
    if (holders.length === 0) continue;
    const own = db.selectFrom(table).select('id').where('leased_to', 'in', holders);
    // Rows that are locked in the order of `confirmLeases` cannot deadlock with it.
    const ids = dialect === 'postgres' ? own.orderBy('leased_to').forUpdate() : own;
    await guarded(db.updateTable(table).set({ leased_until: until }).where('id', 'in', ids).execute());
  }
}

/** Lets any replica take the work up at once. */
export async function releaseLease({ db }: Access, { table, holder }: Lease): Promise<void> {
  await guarded(
    db.updateTable(table).set({ leased_to: '', leased_until: 0 }).where('leased_to', '=', holder).execute(),
  );
}
