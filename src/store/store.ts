import { sql } from 'kysely';
import { connect } from './connect.ts';
import { guarded } from './error.ts';
import { fence, type Held } from './fence.ts';
import { lockRows, type LockRows } from './locks.ts';
import { migrate } from './migrations.ts';
import { operationRows, type OperationRows } from './operations.ts';
import { recordsOf, type Records } from './records.ts';

/** Holds what CloudStack has no place for. Replicas that share it act as one gateway. */
export interface Store {
  /** A write is refused unless every lease in `held` still stands. */
  records(owner: string, held?: Held): Records;
  /** Rejects unless every one of these leases still stands. */
  confirm(held: Held): Promise<void>;
  operations: OperationRows;
  locks: LockRows;
  purgeExpired(): Promise<void>;
  ping(): Promise<void>;
  close(): Promise<void>;
}

const TIMEOUT_MS = 10_000;

/** Opens a SQLite file, `:memory:` or a `postgres://` URL, and brings it to the current format. */
export async function openStore(location: string, timeoutMs = TIMEOUT_MS): Promise<Store> {
  const access = await connect(location, timeoutMs);
  const { db, dialect } = access;
  try {
    await migrate(db, dialect);
  } catch (error) {
    await db.destroy();
    throw error;
  }
  return {
    records: (owner, held = new Set()) => recordsOf(access, owner, held),
    confirm: (held) => guarded(fence(db, dialect, held)),
    operations: operationRows(access),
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
