import { Migrator, sql, type Migration } from 'kysely';
import { createFormat0001 } from './formats/0001.ts';
import { migrateToFormat0002 } from './formats/0002.ts';
import type { Database, Dialect } from './schema.ts';

/** One entry for each format version, in order. A released entry never changes. */
const formats = (dialect: Dialect): Record<string, Migration> => ({
  '0001': { up: (db) => createFormat0001(db, dialect) },
  '0002': { up: migrateToFormat0002 },
});

// Any number will do, as long as every replica uses the same.
const MIGRATION_LOCK = 7080;

async function migrateAlone(db: Database, dialect: Dialect): Promise<void> {
  const migrations = formats(dialect);
  const provider = { getMigrations: () => Promise.resolve(migrations) };
  const names = { migrationTableName: 'format_versions', migrationLockTableName: 'format_lock' };
  const { error } = await new Migrator({ db, provider, ...names }).migrateToLatest();
  if (error === undefined) return;
  const applied = await sql<{ name: string }>`select name from format_versions`.execute(db).catch(() => ({ rows: [] }));
  const newer = applied.rows.find(({ name }) => !(name in migrations));
  throw newer
    ? new Error(`The store has format ${newer.name}, which a newer release wrote. Run that release or a later one.`)
    : new Error(`The store could not be migrated: ${error instanceof Error ? error.message : 'unknown error'}`);
}

/** Brings the store to the current format. Replicas that start together take turns. */
export async function migrate(db: Database, dialect: Dialect): Promise<void> {
  if (dialect === 'sqlite') {
    // The migrator wraps nothing in a transaction here, and a half-made format could never be completed.
    await sql`begin immediate`.execute(db);
    await migrateAlone(db, dialect);
    await sql`commit`.execute(db);
    return;
  }
  // The migrator's own lock is taken only after it has created its tables, which replicas would race to do.
  await db.transaction().execute(async (turn) => {
    await sql`set local idle_in_transaction_session_timeout = 0`.execute(turn);
    await sql`select pg_advisory_xact_lock(${MIGRATION_LOCK})`.execute(turn);
    await migrateAlone(db, dialect);
  });
}
