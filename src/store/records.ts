import { guarded } from './error.ts';
import { fence, type Held } from './fence.ts';
import { fromJson, toJson } from './json.ts';
import type { Database, Dialect, Tables } from './schema.ts';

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

export function recordsOf(db: Database, dialect: Dialect, owner: string, held: Held): Records {
  async function list<T extends { id: string }>(kind: RecordKind<T>, selection: Selection = {}): Promise<T[]> {
    let query = db
      .selectFrom('records')
      .select(['id', 'parent', 'holder', 'data', 'expires_at'])
      .where('owner', '=', owner)
      .where('kind', '=', kind.name);
    const tooLong: ['id' | 'parent' | 'holder', Set<string | null>][] = [];
    const { ids, parents, holders } = selection;
    for (const [column, keys] of [
      ['id', ids],
      ['parent', parents],
      ['holder', holders],
    ] as const) {
      if (keys === undefined) continue;
      if (keys.length === 0) return [];
      if (keys.length > MAX_KEYS_IN_QUERY) tooLong.push([column, new Set(keys)]);
      else query = query.where(column, 'in', keys);
    }
    const now = Date.now();
    return (await guarded(query.execute()))
      .filter((row) => (row.expires_at ?? Infinity) > now && tooLong.every(([column, keys]) => keys.has(row[column])))
      .sort((a, b) => (a.id < b.id ? -1 : 1))
      .map((row) => fromJson(row.data) as T);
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
