import { createHash } from 'node:crypto';
import { sql, type Selectable, type Updateable } from 'kysely';
import type { Access } from './connect.ts';
import { guarded } from './error.ts';
import type { Database, Tables } from './schema.ts';

type Table = Tables['reconciliations'];
export type ReconciliationRow = Selectable<Table>;

/** Names one thing that a reconciler keeps. */
export type WorkItem = Pick<ReconciliationRow, 'owner' | 'kind' | 'resource'>;

export type RequestedItem = WorkItem & Pick<ReconciliationRow, 'requester'>;

/** A row exists for as long as a pass is due or under way. */
export interface ReconciliationRows {
  get(item: WorkItem): Promise<ReconciliationRow | undefined>;
  /** Asks for a pass although nothing that is wanted has changed. It does not cut a back-off short, unless given up. */
  remind(item: RequestedItem): Promise<void>;
  due(kinds: readonly string[], limit: number): Promise<ReconciliationRow[]>;
  /** The row as it now stands, if a pass is due and no other replica took it first. */
  takeOver(item: WorkItem, holder: string, until: number): Promise<ReconciliationRow | undefined>;
  /** Ends a pass. The next is due at `nextAt`, or never; but at once, and true is given, if more is wanted by now. */
  finish(pass: ReconciliationRow, changes: Updateable<Table>, nextAt: number | undefined): Promise<boolean>;
}

const idOf = ({ owner, kind, resource }: WorkItem): string =>
  createHash('sha256').update(`${owner}/${kind}/${resource}`).digest('hex').slice(0, 32);

const insertion = (db: Database, item: RequestedItem, wanted: number) =>
  db.insertInto('reconciliations').values({
    ...item,
    id: idOf(item),
    wanted,
    observed: -1,
    data: '{}',
    leased_to: '',
    leased_until: 0,
    created_at: Date.now(),
  });

/** Part of a transaction: what is wanted has changed with this revision. */
export async function requestPass(db: Database, item: RequestedItem, revision: number): Promise<void> {
  const leased_until = sql<number>`case when reconciliations.leased_to = '' then 0 else reconciliations.leased_until end`;
  await insertion(db, item, revision)
    .onConflict((row) => row.column('id').doUpdateSet({ wanted: revision, requester: item.requester, leased_until }))
    .execute();
}

export function reconciliationRows({ db, read }: Access): ReconciliationRows {
  return {
    async get(item) {
      const id = idOf(item);
      return (
        await read('reconciliation', [id], () => db.selectFrom('reconciliations').selectAll().where('id', '=', id))
      )[0];
    },
    async remind(item) {
      const query = insertion(db, item, 0).onConflict((row) =>
        row
          .column('id')
          .doUpdateSet({ leased_until: 0, requester: item.requester })
          .where('reconciliations.leased_to', '=', '')
          .where('reconciliations.failed_at', 'is not', null),
      );
      await guarded(query.execute());
    },
    due(kinds, limit) {
      const query = db.selectFrom('reconciliations').selectAll().where('leased_until', '<', Date.now());
      return guarded(query.where('kind', 'in', kinds).orderBy('leased_until').limit(limit).execute());
    },
    takeOver(item, holder, until) {
      const query = db
        .updateTable('reconciliations')
        // A pass whose holder fell silent has failed.
        .set({
          leased_to: holder,
          leased_until: until,
          created_at: sql`case when outcome = 'done' then ${Date.now()} else created_at end`,
          outcome: sql`case when leased_to = '' then outcome else 'failed' end`,
        })
        .where('id', '=', idOf(item))
        .where('leased_until', '<', Date.now());
      return guarded(query.returningAll().executeTakeFirst());
    },
    async finish({ id, leased_to, wanted }, changes, nextAt) {
      if (nextAt === undefined) {
        const removal = db.deleteFrom('reconciliations').where((where) => where.and({ id, leased_to, wanted }));
        if ((await guarded(removal.executeTakeFirst())).numDeletedRows > 0n) return false;
      }
      const leased_until = sql<number>`case when wanted = ${wanted} then cast(${nextAt ?? 0} as bigint) else 0 end`;
      const query = db
        .updateTable('reconciliations')
        .set({ ...changes, observed: wanted, leased_to: '', leased_until })
        .where((where) => where.and({ id, leased_to }));
      return (await guarded(query.returning('leased_until').executeTakeFirst()))?.leased_until === 0;
    },
  };
}
