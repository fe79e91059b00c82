import { DatabaseSync, type DatabaseSyncInstance } from '@photostructure/sqlite';
import type { SqliteDatabase, SqliteStatement } from 'kysely';
import { LRUCache } from 'lru-cache';
import { MAX_SHAPES } from './reads.ts';

// The driver is node:sqlite, packaged for Node 20 with a binary for each platform.

/** The driver cuts text at a NUL, so a write could hit another row. PostgreSQL refuses such text too. */
function withoutNul(values: readonly unknown[]): readonly unknown[] {
  if (values.some((value) => typeof value === 'string' && value.includes('\0'))) throw new Error('text has a NUL');
  return values;
}

function prepare(file: DatabaseSyncInstance, sql: string): SqliteStatement {
  const statement = file.prepare(sql);
  return {
    reader: statement.columns().length > 0,
    all: (values) => statement.all(...values) as unknown[],
    iterate: (values) => statement.iterate(...values),
    // SQLite rolls back by itself when the disk is full, and a second rollback's error would hide that one.
    run: (values) =>
      sql === 'rollback' && !file.isTransaction
        ? { changes: 0, lastInsertRowid: 0 }
        : statement.run(...withoutNul(values)),
  };
}

/** The file as Kysely wants it. A statement that meets a lock fails at once. */
export function openFile(path: string): SqliteDatabase {
  const file = new DatabaseSync(path, { timeout: 0 });
  // Preparing a statement takes longer than running it.
  const statements = new LRUCache<string, SqliteStatement>({
    max: MAX_SHAPES,
    memoMethod: (sql) => prepare(file, sql),
  });
  return {
    prepare: (sql) => statements.memo(sql),
    close() {
      statements.clear();
      try {
        if (file.isTransaction) file.exec('rollback');
        // The driver leaves the log beside the file. With the log emptied, a copy of the file alone is whole.
        file.exec('pragma wal_checkpoint(truncate)');
      } catch {
        // On a full disk the log keeps what it holds, for the next start.
      }
      file.close();
    },
  };
}
