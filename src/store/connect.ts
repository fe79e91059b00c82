import { createReader, type Read } from './reads.ts';
import type { Database, Dialect } from './schema.ts';

export interface Access {
  db: Database;
  dialect: Dialect;
  read: Read;
}

/** Loads the one driver that is needed. */
export async function connect(location: string, timeoutMs: number): Promise<Access> {
  const dialect = /^postgres(ql)?:\/\//.test(location) ? 'postgres' : 'sqlite';
  const driver =
    dialect === 'postgres'
      ? (await import('./postgres.ts')).connectPostgres(location, timeoutMs)
      : await (await import('./sqlite.ts')).connectSqlite(location, timeoutMs);
  return { db: driver.db, dialect, read: createReader(driver) };
}
