import { randomUUID } from 'node:crypto';
import type { Row } from '../model/rows.ts';

let lastSerial = 0;

export const timestamp = (time = Date.now()): string => `${new Date(time).toISOString().slice(0, 19)}+0000`;

export const newRow = (): Row => ({ id: randomUUID(), serial: ++lastSerial, created: timestamp(), tags: [] });

/** Rows of one kind, oldest first. */
export class Table<T extends Row> {
  readonly kind: string;
  readonly #live = new Map<string, T>();
  readonly #removed: Map<string, T> | undefined;

  /** With `softDelete`, a removed row's UUID still resolves, which changes the errors that it gets. */
  constructor(kind: string, { softDelete = false } = {}) {
    this.kind = kind;
    this.#removed = softDelete ? new Map() : undefined;
  }

  add(row: T): T {
    this.#live.set(row.id, row);
    return row;
  }

  remove(row: T): void {
    row.removed = true;
    row.tags = [];
    this.#live.delete(row.id);
    this.#removed?.set(row.id, row);
  }

  removeWhere(test: (row: T) => boolean): void {
    for (const row of this.where(test)) this.remove(row);
  }

  get(id: string): T | undefined {
    return this.#live.get(id.toLowerCase());
  }

  resolve(id: string): T | undefined {
    return this.get(id) ?? this.#removed?.get(id.toLowerCase());
  }

  all(): T[] {
    return [...this.#live.values()];
  }

  where(test: (row: T) => boolean): T[] {
    return this.all().filter(test);
  }

  find(test: (row: T) => boolean): T | undefined {
    return this.all().find(test);
  }
}
