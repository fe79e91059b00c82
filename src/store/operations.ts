import type { Insertable, Selectable, Updateable } from 'kysely';
import { guarded, StoreError } from './error.ts';
import { applyWrites, type Write } from './records.ts';
import type { Database, Tables } from './schema.ts';

type Table = Tables['operations'];
export type OperationRow = Selectable<Table>;

/** Who may change an operation. Each take-over has a new `leased_to`, which fences the previous holder out. */
export type Lease = Pick<OperationRow, 'id' | 'leased_to'>;

export interface OperationRows {
  insert(row: Insertable<Table>): Promise<void>;
  /** False if the lease has passed to someone else. */
  update(lease: Lease, changes: Updateable<Table>): Promise<boolean>;
  /** Commits a request: its operations will now be finished rather than undone, and its writes are made. */
  accept(owner: string, leases: readonly Lease[], writes: readonly Write[]): Promise<void>;
  remove(lease: Lease): Promise<void>;
  /** In the order in which they began. */
  list(owner: string, selection: { kinds?: readonly string[]; queue?: string }): Promise<OperationRow[]>;
  renew(leaseHolders: readonly string[], until: number): Promise<void>;
  expired(limit: number): Promise<OperationRow[]>;
  /** The row as it now stands, unless another replica took it first. */
  takeOver(row: OperationRow, leasedTo: string, until: number): Promise<OperationRow | undefined>;
}

async function update(db: Database, { id, leased_to }: Lease, changes: Updateable<Table>): Promise<boolean> {
  const query = db.updateTable('operations').set(changes).where('id', '=', id).where('leased_to', '=', leased_to);
  return (await guarded(query.executeTakeFirst())).numUpdatedRows > 0n;
}

export function operationRows(db: Database): OperationRows {
  return {
    async insert(row) {
      await guarded(db.insertInto('operations').values(row).execute());
    },
    update: (lease, changes) => update(db, lease, changes),
    accept: (owner, leases, writes) =>
      guarded(
        db.transaction().execute(async (transaction) => {
          for (const lease of leases) {
            if (!(await update(transaction, lease, { phase: 'accepted' }))) throw new StoreError('a lease ran out');
          }
          await applyWrites(transaction, owner, writes);
        }),
      ),
    async remove({ id, leased_to }) {
      await guarded(db.deleteFrom('operations').where('id', '=', id).where('leased_to', '=', leased_to).execute());
    },
    list(owner, { kinds, queue }) {
      let query = db.selectFrom('operations').selectAll().where('owner', '=', owner).orderBy('position');
      if (kinds) query = query.where('kind', 'in', kinds);
      if (queue !== undefined) query = query.where('queue', '=', queue);
      return guarded(query.execute());
    },
    async renew(leaseHolders, until) {
      if (leaseHolders.length === 0) return;
      const query = db.updateTable('operations').set({ leased_until: until }).where('leased_to', 'in', leaseHolders);
      await guarded(query.execute());
    },
    expired(limit) {
      const query = db.selectFrom('operations').selectAll().where('leased_until', '<', Date.now());
      return guarded(query.orderBy('position').limit(limit).execute());
    },
    takeOver({ id, leased_to }, leasedTo, until) {
      const query = db
        .updateTable('operations')
        .set({ leased_to: leasedTo, leased_until: until })
        .where((where) => where.and({ id, leased_to }))
        .where('leased_until', '<', Date.now());
      return guarded(query.returningAll().executeTakeFirst());
    },
  };
}
