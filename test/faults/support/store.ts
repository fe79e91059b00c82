import { sql } from 'kysely';
import { connect } from '../../../src/store/connect.ts';

const TABLES = ['records', 'revisions', 'operations', 'reconciliations'];

/** A pass that is due later than this is not waited for. It is longer than any test's `lostReplyMs`. */
const HORIZON_MS = 20_000;

/** The gateways' database, as an operator reaches it. */
export async function openTables(location) {
  const { db, dialect } = await connect(location, 60_000);
  return {
    operations: () => db.selectFrom('operations').selectAll().orderBy('position').execute(),
    /** One statement, as workflows and reconcilers start each other. */
    async unfinished() {
      const { rows } = await sql`
        select kind, resource, error from operations
        union all
        select kind, resource, error from reconciliations
        where kind != 'account-timer' and (
          observed < wanted or outcome not in ('done', 'dormant')
          or (outcome = 'done' and (leased_to != '' or leased_until < ${Date.now() + HORIZON_MS}))
        )`.execute(db);
      return rows;
    },
    /** As if their time had run out. */
    expire: (kind) => db.updateTable('records').set({ expires_at: 1 }).where('kind', '=', kind).execute(),
    /** Makes the accounts' timers due now. */
    ringTimer: () =>
      db
        .updateTable('reconciliations')
        .set({ leased_until: 0 })
        .where((is) => is.and({ kind: 'account-timer', leased_to: '' }))
        .execute(),
    isTimerDue: async () =>
      (await db.selectFrom('reconciliations').selectAll().where('kind', '=', 'account-timer').execute()).some(
        ({ leased_to, leased_until }) => leased_to !== '' || leased_until < Date.now(),
      ),
    backUp: () =>
      db.transaction().execute(async (tx) => {
        if (dialect === 'postgres') await sql`set transaction isolation level repeatable read`.execute(tx);
        const backup = {};
        for (const table of TABLES) backup[table] = await tx.selectFrom(table).selectAll().execute();
        return backup;
      }),
    restore: (backup) =>
      db.transaction().execute(async (tx) => {
        for (const table of TABLES) {
          await tx.deleteFrom(table).execute();
          for (const row of backup[table]) await tx.insertInto(table).values(row).execute();
        }
      }),
    close: () => db.destroy(),
  };
}
