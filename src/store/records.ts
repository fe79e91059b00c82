import { mapInTurns } from '../common/turns.ts';
import type { Access } from './connect.ts';
import { guarded } from './error.ts';
import { fence, type Held } from './fence.ts';
import { fromJson, toJson } from './json.ts';
import type { Database, Tables } from './schema.ts';

/** A type of document in the store. Its name and shape are part of the store's format. */
export interface RecordKind<T extends { id: string }> {
  name: string;
  /** Two more keys to find a record by: what contains it (a subnet's VPC), and what has it (an interface's instance). */
  parent?(record: T): string | undefined;
  holder?(record: T): string | undefined;
  expiresAt?(record: T): number | undefined;
}

/** Conditions that are left out hold for every record; an empty list holds for none. */
export interface Selection {
  ids?: readonly string[] | undefined;
  parents?: readonly string[] | undefined;
  holders?: readonly string[] | undefined;
}

export type Write = { put: Omit<Tables['records'], 'owner'> } | { remove: { kind: string; id: string } };

/** One owner's records. */
export interface Records {
  get<T extends { id: string }>(kind: RecordKind<T>, id: string): Promise<T | undefined>;
  list<T extends { id: string }>(kind: RecordKind<T>, selection?: Selection): Promise<T[]>;
  put<T extends { id: string }>(kind: RecordKind<T>, record: NoInfer<T>): Promise<void>;
  remove(kind: { name: string }, id: string): Promise<void>;
  /** All of them or none. */
  write(writes: readonly Write[]): Promise<void>;
}

// Far below the number of values that either database takes in one statement.
const MAX_KEYS_IN_QUERY = 2000;

export const put = <T extends { id: string }>(kind: RecordKind<T>, record: NoInfer<T>): Write => ({
  put: {
    kind: kind.name,
    id: record.id,
    parent: kind.parent?.(record) ?? null,
    holder: kind.holder?.(record) ?? null,
    data: toJson(record),
    expires_at: kind.expiresAt?.(record) ?? null,
  },
});

export const remove = (kind: { name: string }, id: string): Write => ({ remove: { kind: kind.name, id } });

export async function applyWrites(db: Database, owner: string, writes: readonly Write[]): Promise<void> {
  for (const write of writes) {
    if ('put' in write) {
      await db
        .insertInto('records')
        .values({ owner, ...write.put })
        .onConflict((conflict) => conflict.columns(['owner', 'kind', 'id']).doUpdateSet(write.put))
        .execute();
    } else {
      await db
        .deleteFrom('records')
        .where((where) => where.and({ owner, ...write.remove }))
        .execute();
    }
  }
}

const KEY_COLUMNS = { ids: 'id', parents: 'parent', holders: 'holder' } as const;
type Column = (typeof KEY_COLUMNS)[keyof Selection];
const KEYS = ['ids', 'parents', 'holders'] as const;

export function recordsOf({ db, dialect, read }: Access, owner: string, held: Held): Records {
  async function list<T extends { id: string }>(kind: RecordKind<T>, selection: Selection = {}): Promise<T[]> {
    const inQuery: [Column, readonly string[]][] = [];
    const tooLong: [Column, Set<string | null>][] = [];
    const values: unknown[] = [owner, kind.name];
    let shape = 'records';
    for (const key of KEYS) {
      const wanted = selection[key];
      if (wanted === undefined) continue;
      if (wanted.length === 0) return [];
      if (wanted.length > MAX_KEYS_IN_QUERY) {
        tooLong.push([KEY_COLUMNS[key], new Set(wanted)]);
      } else {
        inQuery.push([KEY_COLUMNS[key], wanted]);
        values.push(...wanted);
        shape += ` ${key} ${wanted.length}`;
      }
    }
    const rows = await read(shape, values, () =>
      inQuery.reduce(
        (query, [column, wanted]) => query.where(column, 'in', wanted),
        db
          .selectFrom('records')
          .select(['id', 'parent', 'holder', 'data', 'expires_at'])
          .where('owner', '=', owner)
          .where('kind', '=', kind.name),
      ),
    );
    if (rows.length === 0) return [];
    const now = Date.now();
    const selected = rows
      .filter((row) => (row.expires_at ?? Infinity) > now && tooLong.every(([column, keys]) => keys.has(row[column])))
      .sort((a, b) => (a.id < b.id ? -1 : 1));
    return mapInTurns(selected, (row) => fromJson(row.data) as T);
  }

  const write = (writes: readonly Write[]): Promise<void> =>
    guarded(
      writes.length > 1 || held.size > 0
        ? db.transaction().execute(async (transaction) => {
            await applyWrites(transaction, owner, writes);
            await fence(transaction, dialect, held);
          })
        : applyWrites(db, owner, writes),
    );

  return {
    list,
    write,
    get: async (kind, id) => (await list(kind, { ids: [id] }))[0],
    put: (kind, record) => write([put(kind, record)]),
    remove: (kind, id) => write([remove(kind, id)]),
  };
}
