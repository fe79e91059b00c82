import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { Kysely, sql, SqliteDialect, SqliteDriver, type DatabaseConnection, type SqliteDatabase } from 'kysely';
import type { Driver } from './reads.ts';
import type { Database } from './schema.ts';
import { openFile } from './sqlite-file.ts';

const MAX_PAUSE_MS = 20;
const SETTINGS = ['journal_mode = wal', 'synchronous = normal', 'cache_size = -16000'];

/** Waits for another process's lock. SQLite's own waiting would stop the event loop. */
async function whenUnlocked<T>(timeoutMs: number, statement: () => T | Promise<T>): Promise<T> {
  const deadline = Date.now() + timeoutMs;
  for (let tries = 1; ; tries++) {
    try {
      return await statement();
    } catch (error) {
      if (!String(error).includes('database is locked') || Date.now() > deadline) throw error;
      await sleep(Math.min(tries, MAX_PAUSE_MS));
    }
  }
}

function waitingDialect(database: SqliteDatabase, timeoutMs: number): SqliteDialect {
  class WaitingDriver extends SqliteDriver {
    override async acquireConnection(): Promise<DatabaseConnection> {
      const connection = await super.acquireConnection();
      return {
        executeQuery: (query) => whenUnlocked(timeoutMs, () => connection.executeQuery(query)),
        streamQuery: (query) => connection.streamQuery(query),
      };
    }
  }
  return Object.assign(new SqliteDialect({ database }), { createDriver: () => new WaitingDriver({ database }) });
}

/** The reads of one turn of the event loop. They share a transaction, as locking the file costs more than a read. */
interface Batch {
  /** By statement and parameters, so that equal reads are one. */
  reads: Map<string, Map<string, Read>>;
  done: Promise<void>;
}

interface Read {
  parameters: readonly unknown[];
  rows: unknown[];
}

export async function connectSqlite(path: string, timeoutMs: number): Promise<Driver> {
  const database = openFile(path);
  const db: Database = new Kysely({ dialect: waitingDialect(database, timeoutMs) });
  for (const setting of SETTINGS) await sql.raw(`pragma ${setting}`).execute(db);
  let batch: Batch | undefined;

  function selectAll(reads: Batch['reads']): void {
    database.prepare('begin').run([]);
    try {
      for (const [statement, alike] of reads) {
        for (const read of alike.values()) read.rows = database.prepare(statement).all(read.parameters);
      }
    } finally {
      database.prepare('rollback').run([]);
    }
  }

  function openBatch(): Batch {
    const reads: Batch['reads'] = new Map();
    const done = nextTurn().then(() => {
      batch = undefined;
      // Taking the connection waits for any transaction that is writing.
      return db.connection().execute(() =>
        whenUnlocked(timeoutMs, () => {
          selectAll(reads);
        }),
      );
    });
    return { reads, done };
  }

  return {
    db,
    async select({ sql: statement, parameters }) {
      const { reads, done } = (batch ??= openBatch());
      const [alike, key] = [reads.get(statement) ?? new Map<string, Read>(), JSON.stringify(parameters)];
      const read = alike.get(key) ?? { parameters, rows: [] };
      reads.set(statement, alike.set(key, read));
      await done;
      return read.rows;
    },
  };
}
