import { randomUUID } from 'node:crypto';
import { backlogOf, type Backlog } from './backlog.ts';
import { connect } from './connect.ts';
import { guarded } from './error.ts';
import { confirmLeases, releaseLease, renewLeases, type HeldLeases, type Lease } from './leases.ts';
import { migrate } from './migrations.ts';
import { reconciliationRows, type ReconciliationRows } from './reconciliations.ts';
import { recordsOf, type OnDamage, type Records } from './records.ts';
import { createTransact, readRevision, type Transact } from './transactions.ts';
import { workflowRows, type WorkflowRows } from './workflows.ts';

/** Holds what CloudStack has no place for. Replicas that share it act as one gateway. */
export interface Store {
  records(owner: string, onDamage: OnDamage): Records;
  /** The one way to change records, and to start work. */
  transact: Transact;
  revision(owner: string): Promise<number>;
  workflows: WorkflowRows;
  reconciliations: ReconciliationRows;
  backlog: Backlog;
  leases: {
    /** Rejects unless every one of them still stands. */
    confirm(held: HeldLeases): Promise<void>;
    renew(held: HeldLeases, until: number): Promise<void>;
    release(lease: Lease): Promise<void>;
  };
  purgeExpired(): Promise<void>;
  /** Rejects unless a write can be committed, which a full disk or a read-only database prevents. */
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
    records: (owner, onDamage) => recordsOf(access, owner, onDamage),
    transact: createTransact(access, timeoutMs),
    revision: (owner) => readRevision(access, owner),
    workflows: workflowRows(access),
    reconciliations: reconciliationRows(access),
    backlog: backlogOf(access),
    leases: {
      confirm: (held) => guarded(confirmLeases(access, held)),
      renew: (held, until) => renewLeases(access, held, until),
      release: (lease) => releaseLease(access, lease),
    },
    async purgeExpired() {
      await guarded(db.deleteFrom('records').where('expires_at', '<', Date.now()).execute());
    },
    async ping() {
      const key = { owner: '', kind: 'ping', id: randomUUID() };
      const write = db.transaction().execute(async (tx) => {
        await tx
          .insertInto('records')
          .values({ ...key, data: '{}' })
          .execute();
        await tx
          .deleteFrom('records')
          .where((where) => where.and(key))
          .execute();
      });
      await guarded(write);
    },
    close: () => db.destroy(),
  };
}
