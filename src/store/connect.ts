import { setTimeout as sleep } from 'node:timers/promises';
import { Kysely, PostgresDialect, SqliteDialect } from 'kysely';
import type { Database, Dialect } from './schema.ts';

const BUSY_PAUSE_MS = 20;

async function connectPostgres(url: string, timeoutMs: number): Promise<Database> {
  const { openPool } = await import('./postgres.ts');
  return new Kysely({ dialect: new PostgresDialect({ pool: openPool(url, timeoutMs) }) });
}

async function connectSqlite(path: string, timeoutMs: number): Promise<Database> {
  const { default: Sqlite } = await import('better-sqlite3');
  const database = new Sqlite(path, { timeout: timeoutMs });
  const deadline = Date.now() + timeoutMs;
  for (;;) {
    try {
      database.pragma('journal_mode = WAL');
      return new Kysely({ dialect: new SqliteDialect({ database }) });
    } catch (error) {
      // This one statement does not wait for another process that is opening the same new file.
      if (!(error instanceof Sqlite.SqliteError && error.code === 'SQLITE_BUSY') || Date.now() > deadline) throw error;
      await sleep(BUSY_PAUSE_MS);
    }
  }
}

export async function connect(location: string, timeoutMs: number): Promise<{ db: Database; dialect: Dialect }> {
  return /^postgres(ql)?:\/\//.test(location)
    ? { db: await connectPostgres(location, timeoutMs), dialect: 'postgres' }
    : { db: await connectSqlite(location, timeoutMs), dialect: 'sqlite' };
}
