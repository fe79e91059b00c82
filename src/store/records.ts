import type { z } from 'zod';
import { parseStored, toJson } from '../common/stored-json.ts';
import { mapInTurns } from '../common/turns.ts';
import type { Access } from './connect.ts';
import { frozenRecord } from './frozen-records.ts';
import type { Tables } from './schema.ts';

/** A type of document in the store. Its name and shape are part of the store's format. */
export interface RecordKind<T extends { id: string }> {
  name: string;
  /** Each record is checked against it when it is read. Members that it does not name are kept. */
  schema: z.ZodType<T>;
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

/** One owner's records, in the order of their ids. `get` and `list` make new objects. */
export interface Records {
  get<T extends { id: string }>(kind: RecordKind<T>, id: string): Promise<T | undefined>;
  list<T extends { id: string }>(kind: RecordKind<T>, selection?: Selection): Promise<T[]>;
  /** For many records that are read again and again. They are frozen, and only those that have changed are parsed. */
  listFrozen<T extends { id: string }>(kind: RecordKind<T>, selection: Selection): Promise<T[]>;
  /** For counting and paging, without loading the records. */
  ids(kind: { name: string }, selection?: Selection): Promise<string[]>;
}

export interface DamagedRecord {
  owner: string;
  kind: string;
  id: string;
  problem: string;
  /** It was selected by one of its keys, and not only met in a list of all. */
  wasAskedFor: boolean;
}

/** Is told of a record that fails its check. The record is left out, unless this throws. */
export type OnDamage = (record: DamagedRecord) => void;

export type RecordRow = Omit<Tables['records'], 'owner'>;
type Found = Pick<RecordRow, 'id' | 'expires_at'> & Partial<RecordRow>;

/** What a transaction has yet to write, by kind and id. `undefined` removes a record. */
export type StagedRows = Map<string, Map<string, RecordRow | undefined>>;

// Far below the number of values that either database takes in one statement.
const MAX_KEYS_IN_QUERY = 2000;
const KEYS = ['id', 'parent', 'holder', 'expires_at'] as const;

export const toRow = <T extends { id: string }>(kind: RecordKind<T>, record: NoInfer<T>): RecordRow => ({
  kind: kind.name,
  id: record.id,
  parent: kind.parent?.(record) ?? null,
  holder: kind.holder?.(record) ?? null,
  data: toJson(record),
  expires_at: kind.expiresAt?.(record) ?? null,
});

interface Condition {
  column: 'id' | 'parent' | 'holder';
  wanted: readonly string[];
}

function conditionsOf({ ids, parents, holders }: Selection): Condition[] {
  const conditions: Condition[] = [];
  if (ids) conditions.push({ column: 'id', wanted: ids });
  if (parents) conditions.push({ column: 'parent', wanted: parents });
  if (holders) conditions.push({ column: 'holder', wanted: holders });
  return conditions;
}

function meeting(conditions: Condition[], rows: Found[]): Found[] {
  if (conditions.length === 0 || rows.length === 0) return rows;
  const tests = conditions.map(({ column, wanted }) => ({ column, keys: new Set<unknown>(wanted) }));
  return rows.filter((row) => tests.every(({ column, keys }) => keys.has(row[column])));
}

const fitsInQuery = ({ wanted }: Condition): boolean => wanted.length <= MAX_KEYS_IN_QUERY;

async function selectStored(
  { db, read }: Access,
  owner: string,
  kind: string,
  conditions: Condition[],
  withData: boolean,
): Promise<Found[]> {
  const [inQuery, afterwards] = [conditions.filter(fitsInQuery), conditions.filter((each) => !fitsInQuery(each))];
  // The driver's time goes by the number of values, so a key is read only if it has to be tested here.
  const keys = afterwards.length > 0 ? KEYS : (['id', 'expires_at'] as const);
  let shape = `records ${String(withData)} ${keys.length}`;
  const values = [owner, kind];
  for (const { column, wanted } of inQuery) {
    shape += ` ${column} ${wanted.length}`;
    values.push(...wanted);
  }
  const rows = await read(shape, values, () =>
    inQuery.reduce(
      (query, { column, wanted }) => query.where(column, 'in', wanted),
      db
        .selectFrom('records')
        .select(withData ? [...keys, 'data'] : keys)
        .where('owner', '=', owner)
        .where('kind', '=', kind),
    ),
  );
  return meeting(afterwards, rows);
}

export function recordsOf(access: Access, owner: string, onDamage: OnDamage, staged?: StagedRows): Records {
  async function select(kind: string, selection: Selection, withData: boolean): Promise<Found[]> {
    const conditions = conditionsOf(selection);
    if (conditions.some(({ wanted }) => wanted.length === 0)) return [];
    let rows = await selectStored(access, owner, kind, conditions, withData);
    const changed = staged?.get(kind);
    if (changed) {
      const written = [...changed.values()].filter((row) => row !== undefined);
      rows = [...rows.filter(({ id }) => !changed.has(id)), ...meeting(conditions, written)];
    }
    const now = Date.now();
    return rows.filter((row) => (row.expires_at ?? Infinity) > now).sort((a, b) => (a.id < b.id ? -1 : 1));
  }

  function parse<T extends { id: string }>(
    kind: RecordKind<T>,
    { id, data = '' }: Found,
    selection: Selection,
  ): T | undefined {
    const { value, problem } = parseStored(data, kind.schema);
    if (problem === undefined) return value;
    onDamage({ owner, kind: kind.name, id, problem, wasAskedFor: conditionsOf(selection).length > 0 });
    return undefined;
  }

  const list: Records['list'] = async (kind, selection = {}) =>
    mapInTurns(await select(kind.name, selection, true), (row) => parse(kind, row, selection));

  const listFrozen: Records['listFrozen'] = async (kind, selection) =>
    mapInTurns(await select(kind.name, selection, true), (row) =>
      frozenRecord(kind, row.id, row.data ?? '', () => parse(kind, row, selection)),
    );

  return {
    list,
    listFrozen,
    get: async (kind, id) => (await list(kind, { ids: [id] }))[0],
    ids: async (kind, selection = {}) => (await select(kind.name, selection, false)).map(({ id }) => id),
  };
}
