import { setTimeout as sleep } from 'node:timers/promises';
import type { Updateable } from 'kysely';
import pLimit, { type LimitFunction } from 'p-limit';
import type { Access } from './connect.ts';
import { guarded, StoreError } from './error.ts';
import { confirmLeases, type HeldLeases } from './leases.ts';
import { requestPass, type RequestedItem } from './reconciliations.ts';
import {
  recordsOf,
  toRow,
  type OnDamage,
  type RecordKind,
  type RecordRow,
  type Records,
  type StagedRows,
} from './records.ts';
import type { Database, Tables } from './schema.ts';
import type { NewWorkflowRow } from './workflows.ts';

/** Records inside a transaction. Its reads show its own writes. */
export interface WritableRecords extends Records {
  put<T extends { id: string }>(kind: RecordKind<T>, record: NoInfer<T>): void;
  remove(kind: { name: string }, id: string): void;
  /** Changes some members of a record, if it exists. */
  update<T extends { id: string }>(kind: RecordKind<T>, id: string, changes: NoInfer<Partial<T>>): Promise<void>;
}

export interface StoreTransaction {
  /** The owner's revision once this has committed. */
  revision: number;
  /** Only the transaction's own owner is guarded against concurrent changes. */
  records(owner: string): WritableRecords;
  /** Makes a new revision even if nothing else is written. */
  touch(): void;
  addWorkflow(row: NewWorkflowRow): void;
  updateWorkflow(id: string, changes: Updateable<Tables['operations']>): void;
  removeWorkflow(id: string): void;
  requestPass(item: RequestedItem): void;
}

export interface TransactionScope {
  owner: string;
  /** It commits only while these stand. */
  held: HeldLeases;
  onDamage: OnDamage;
}

/** `work` may be run again, so it changes nothing outside the transaction. */
export type Transact = <T>(scope: TransactionScope, work: (tx: StoreTransaction) => T | Promise<T>) => Promise<T>;

type Statement = (db: Database) => Promise<unknown>;

const MAX_PAUSE_MS = 50;

export async function readRevision({ db, read }: Access, owner: string): Promise<number> {
  const build = () => db.selectFrom('revisions').select('revision').where('owner', '=', owner);
  return (await read('revision', [owner], build))[0]?.revision ?? 0;
}

function writeRecord(
  db: Database,
  key: { owner: string; kind: string; id: string },
  row?: RecordRow,
): Promise<unknown> {
  if (!row)
    return db
      .deleteFrom('records')
      .where((where) => where.and(key))
      .execute();
  return db
    .insertInto('records')
    .values({ owner: key.owner, ...row })
    .onConflict((conflict) => conflict.columns(['owner', 'kind', 'id']).doUpdateSet(row))
    .execute();
}

function stage(
  access: Access,
  onDamage: OnDamage,
  revision: number,
): { tx: StoreTransaction; statements: Statement[] } {
  const statements: Statement[] = [];
  const byOwner = new Map<string, WritableRecords>();

  function writable(owner: string): WritableRecords {
    const staged: StagedRows = new Map();
    const records = recordsOf(access, owner, onDamage, staged);
    function set(kind: string, id: string, row?: RecordRow): void {
      const rows = staged.get(kind) ?? new Map<string, RecordRow | undefined>();
      if (!rows.has(id)) statements.push((db) => writeRecord(db, { owner, kind, id }, rows.get(id)));
      staged.set(kind, rows.set(id, row));
    }
    return {
      ...records,
      put(kind, record) {
        set(kind.name, record.id, toRow(kind, record));
      },
      remove(kind, id) {
        set(kind.name, id);
      },
      async update(kind, id, changes) {
        const record = await records.get(kind, id);
        if (record) set(kind.name, id, toRow(kind, { ...record, ...changes }));
      },
    };
  }

  const tx: StoreTransaction = {
    revision,
    records(owner) {
      const records = byOwner.get(owner) ?? writable(owner);
      byOwner.set(owner, records);
      return records;
    },
    touch: () => statements.push(() => Promise.resolve()),
    addWorkflow: (row) => statements.push((db) => db.insertInto('operations').values(row).execute()),
    updateWorkflow: (id, changes) =>
      statements.push((db) => db.updateTable('operations').set(changes).where('id', '=', id).execute()),
    removeWorkflow: (id) => statements.push((db) => db.deleteFrom('operations').where('id', '=', id).execute()),
    requestPass: (item) => statements.push((db) => requestPass(db, item, revision)),
  };
  return { tx, statements };
}

/** False if the owner has had another transaction since the previous revision. */
function commit(access: Access, scope: TransactionScope, revision: number, statements: Statement[]): Promise<boolean> {
  return access.db.transaction().execute(async (db) => {
    const claimed = await db
      .insertInto('revisions')
      .values({ owner: scope.owner, revision })
      .onConflict((row) =>
        row
          .column('owner')
          .doUpdateSet({ revision })
          .where('revisions.revision', '=', revision - 1),
      )
      .returning('revision')
      .executeTakeFirst();
    if (!claimed) return false;
    await confirmLeases({ db, dialect: access.dialect }, scope.held);
    for (const statement of statements) await statement(db);
    return true;
  });
}

/**
 * An owner's transactions are serialisable, and no database lock is held while one is worked out. In one process
 * they take turns. Across replicas, one that finds the owner's revision changed is worked out again.
 */
export function createTransact(access: Access, timeoutMs: number): Transact {
  const turns = new Map<string, { take: LimitFunction; users: number }>();

  async function untilCommitted<T>(
    scope: TransactionScope,
    work: (tx: StoreTransaction) => T | Promise<T>,
    deadline: number,
  ): Promise<T> {
    for (let attempt = 1; Date.now() < deadline; attempt++) {
      const seen = await readRevision(access, scope.owner);
      const { tx, statements } = stage(access, scope.onDamage, seen + 1);
      const isCurrent = async (): Promise<boolean> => (await readRevision(access, scope.owner)) === seen;
      let result: T;
      try {
        result = await work(tx);
      } catch (error) {
        if (error instanceof StoreError || (await isCurrent())) throw error;
        continue;
      }
      if (await (statements.length > 0 ? guarded(commit(access, scope, seen + 1, statements)) : isCurrent())) {
        return result;
      }
      await sleep(Math.random() * Math.min(2 ** attempt, MAX_PAUSE_MS));
    }
    throw new StoreError("the account's other transactions left no room for this one");
  }

  return async (scope, work) => {
    const turn = turns.get(scope.owner) ?? { take: pLimit(1), users: 0 };
    turns.set(scope.owner, turn);
    turn.users++;
    const deadline = Date.now() + timeoutMs;
    try {
      return await turn.take(() => untilCommitted(scope, work, deadline));
    } finally {
      if (--turn.users === 0) turns.delete(scope.owner);
    }
  };
}
