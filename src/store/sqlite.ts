import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import Sqlite from 'better-sqlite3';
import { Kysely, SqliteDialect, type CompiledQuery } from 'kysely';
import { LRUCache } from 'lru-cache';
import { MAX_SHAPES, type Driver } from './reads.ts';
import type { Database } from './schema.ts';

const BUSY_PAUSE_MS = 20;

async function openFile(path: string, timeoutMs: number): Promise<Sqlite.Database> {
  const file = new Sqlite(path, { timeout: timeoutMs });
  const deadline = Date.now() + timeoutMs;
  for (;;) {
    try {
      file.pragma('journal_mode = WAL');
      return file;
    } catch (error) {
      // This one statement does not wait for another process that is opening the same new file.
      if (!(error instanceof Sqlite.SqliteError && error.code === 'SQLITE_BUSY') || Date.now() > deadline) throw error;
      await sleep(BUSY_PAUSE_MS);
    }
  }
}

export async function connectSqlite(path: string, timeoutMs: number): Promise<Driver> {
  const file = await openFile(path, timeoutMs);
  // Preparing a statement takes longer than running it.
  const statements = new LRUCache<string, Sqlite.Statement>({
    max: MAX_SHAPES,
    memoMethod: (sql) => file.prepare(sql),
  });
  const database = { prepare: (sql: string) => statements.memo(sql), close: () => void file.close() };
  const db: Database = new Kysely({ dialect: new SqliteDialect({ database }) });

  const selectAll = file.transaction((queries: CompiledQuery[]) =>
    queries.map(({ sql, parameters }) => database.prepare(sql).all(parameters)),
  );
  let batch: { queries: CompiledQuery[]; rows: Promise<unknown[][]> } | undefined;

  /** The reads of one turn of the event loop share a transaction, as locking the file costs more than a read. */
  function openBatch(): NonNullable<typeof batch> {
    const queries: CompiledQuery[] = [];
    const rows = nextTurn().then(() => {
      batch = undefined;
      // Taking the connection waits for any transaction that is writing.
      return db.connection().execute(() => Promise.resolve(selectAll(queries)));
    });
    return { queries, rows };
  }

  return {
    db,
    async select(query) {
      const { queries, rows } = (batch ??= openBatch());
      const position = queries.push(query) - 1;
      return (await rows)[position] ?? [];
    },
  };
}
