import type { Insertable, Selectable, Updateable } from 'kysely';
import type { Access } from './connect.ts';
import { guarded } from './error.ts';
import { fence, type Held } from './fence.ts';
import { applyWrites, type Write } from './records.ts';
import type { Tables } from './schema.ts';

type Table = Tables['operations'];
export type OperationRow = Selectable<Table>;

/** Who may change an operation. Each take-over has a new `leased_to`, which fences the previous holder out. */
export type Lease = Pick<OperationRow, 'id' | 'leased_to'>;

export interface OperationRows {
  insert(row: Insertable<Table>): Promise<void>;
  /** False if the lease has passed to someone else. */
  update(lease: Lease, changes: Updateable<Table>): Promise<boolean>;
  /** Commits a request: its operations will now be finished rather than undone, and its writes are made. */
  accept(owner: string, leases: readonly Lease[], writes: readonly Write[], held?: Held): Promise<void>;
  remove(lease: Lease): Promise<void>;
  /** In the order in which they began. */
  list(owner: string, selection: { kinds?: readonly string[]; queue?: string }): Promise<OperationRow[]>;
  renew(leaseHolders: readonly string[], until: number): Promise<void>;
  expired(kinds: readonly string[], limit: number): Promise<OperationRow[]>;
  /** The row as it now stands, unless another replica took it first. */
  takeOver(row: OperationRow, leasedTo: string, until: number): Promise<OperationRow | undefined>;
}

export function operationRows({ db, dialect, read }: Access): OperationRows {
  return {
    async insert(row) {
      await guarded(db.insertInto('operations').values(row).execute());
    },
    async update({ id, leased_to }, changes) {
      const query = db.updateTable('operations').set(changes).where('id', '=', id).where('leased_to', '=', leased_to);
      return (await guarded(query.executeTakeFirst())).numUpdatedRows > 0n;
    },
    accept: (owner, leases, writes, held = new Set()) =>
      guarded(
        db.transaction().execute(async (transaction) => {
          const holders = leases.map(({ leased_to }) => leased_to);
          const relied = new Set([...held, ...holders.map((holder) => ({ table: 'operations', holder }) as const)]);
          const accept = transaction.updateTable('operations').set({ phase: 'accepted' });
          await applyWrites(transaction, owner, writes);
          // PostgreSQL must lock the rows in the fence's order, and SQLite must write before it reads.
          if (dialect === 'postgres') await fence(transaction, dialect, relied);
          if (holders.length > 0) await accept.where('leased_to', 'in', holders).execute();
          if (dialect === 'sqlite') await fence(transaction, dialect, relied);
        }),
      ),
    async remove({ id, leased_to }) {
      await guarded(db.deleteFrom('operations').where('id', '=', id).where('leased_to', '=', leased_to).execute());
    },
    async list(owner, { kinds, queue }) {
      if (kinds?.length === 0) return [];
      const values = [owner, ...(kinds ?? []), ...(queue === undefined ? [] : [queue])];
      return read(`operations ${kinds?.length ?? 0} ${values.length}`, values, () => {
        let query = db.selectFrom('operations').selectAll().where('owner', '=', owner).orderBy('position');
        if (kinds) query = query.where('kind', 'in', kinds);
        return queue === undefined ? query : query.where('queue', '=', queue);
      });
    },
    async renew(leaseHolders, until) {
      if (leaseHolders.length === 0) return;
      const own = db.selectFrom('operations').select('id').where('leased_to', 'in', leaseHolders);
      // Rows that are locked in the fence's order cannot deadlock with it.
      const ids = dialect === 'postgres' ? own.orderBy('leased_to').forUpdate() : own;
      const query = db.updateTable('operations').set({ leased_until: until }).where('id', 'in', ids);
      await guarded(query.execute());
    },
    expired(kinds, limit) {
      const query = db.selectFrom('operations').selectAll().where('leased_until', '<', Date.now());
      return guarded(query.where('kind', 'in', kinds).orderBy('position').limit(limit).execute());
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
