import type { Compilable, CompiledQuery } from 'kysely';
import { LRUCache } from 'lru-cache';
import { guarded } from './error.ts';
import type { Database } from './schema.ts';

export interface Driver {
  db: Database;
  /** Sees every write that was committed before the call. Other readers may be given the same rows. */
  select(query: CompiledQuery): Promise<unknown[]>;
}

/**
 * Runs a query that is built only once for each `shape`: building costs several times as much as running.
 * `values` are the query's parameters, in the order in which it uses them.
 */
export type Read = <Row>(shape: string, values: unknown[], build: () => Compilable<Row>) => Promise<Row[]>;

export const MAX_SHAPES = 200;

export function createReader(driver: Driver): Read {
  const shapes = new LRUCache<string, CompiledQuery>({ max: MAX_SHAPES });
  return <Row>(shape: string, parameters: unknown[], build: () => Compilable<Row>) => {
    let compiled = shapes.get(shape);
    if (!compiled) shapes.set(shape, (compiled = build().compile()));
    const { sql, query, queryId } = compiled;
    return guarded(driver.select({ sql, query, queryId, parameters }) as Promise<Row[]>);
  };
}
