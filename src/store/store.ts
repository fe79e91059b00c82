import { sql } from 'kysely';
import { connect } from './connect.ts';
import { guarded } from './error.ts';
import { lockRows, type LockRows } from './locks.ts';
import { migrate } from './migrations.ts';
import { operationRows, type OperationRows } from './operations.ts';
import { recordsOf, type Records } from './records.ts';

/** Holds what CloudStack has no place for. Replicas that share it act as one gateway. */
export interface Store {
  records(owner: string): Records;
  operations: OperationRows;
  locks: LockRows;
  purgeExpired(): Promise<void>;
  ping(): Promise<void>;
  close(): Promise<void>;
}

/** Opens a SQLite file, `:memory:` or a `postgres://` URL, and brings it to the current format. */
export async function openStore(location: string): Promise<Store> {
  const { db, dialect } = await connect(location);
  try {
    await migrate(db, dialect);
  } catch (error) {
    await db.destroy();
    throw error;
  }
  return {
    records: (owner) => recordsOf(db, owner),
    operations: operationRows(db),
    locks: lockRows(db),
    async purgeExpired() {
      await guarded(db.deleteFrom('records').where('expires_at', '<', Date.now()).execute());
      await guarded(db.deleteFrom('locks').where('leased_until', '<', Date.now()).execute());
    },
    async ping() {
      await guarded(sql`select 1`.execute(db));
    },
    close: () => db.destroy(),
  };
}
