import { Kysely, PostgresDialect, SqliteDialect } from 'kysely';
import type { Database, Dialect } from './schema.ts';

const TIMEOUT_MS = 10_000;

async function connectPostgres(url: string): Promise<Database> {
  const { default: pg } = await import('pg');
  // Our bigints are times and positions, which a number holds exactly.
  const types = new pg.TypeOverrides();
  types.setTypeParser(pg.types.builtins.INT8, Number);
  const pool = new pg.Pool({
    connectionString: url,
    types,
    connectionTimeoutMillis: TIMEOUT_MS,
    query_timeout: TIMEOUT_MS,
    keepAlive: true,
  });
  // A lost connection fails the query that uses it. Without listeners it would also end the process.
  const ignore = (): void => undefined;
  pool.on('error', ignore).on('connect', (client) => client.on('error', ignore));
  return new Kysely({ dialect: new PostgresDialect({ pool }) });
}

async function connectSqlite(path: string): Promise<Database> {
  const { default: Sqlite } = await import('better-sqlite3');
  const database = new Sqlite(path, { timeout: TIMEOUT_MS });
  database.pragma('journal_mode = WAL');
  return new Kysely({ dialect: new SqliteDialect({ database }) });
}

export async function connect(location: string): Promise<{ db: Database; dialect: Dialect }> {
  return /^postgres(ql)?:\/\//.test(location)
    ? { db: await connectPostgres(location), dialect: 'postgres' }
    : { db: await connectSqlite(location), dialect: 'sqlite' };
}
