import type { RecordKind } from '../store/records.ts';
import type { WritableRecords } from '../store/transactions.ts';

// Stands in for the old ways to write and lock until their last user is gone.

export type Write = (records: WritableRecords) => void;

export interface LegacyWrites {
  /** @deprecated Use a transaction. */
  put<T extends { id: string }>(kind: RecordKind<T>, record: NoInfer<T>): Promise<void>;
  /** @deprecated Use a transaction. */
  remove(kind: { name: string }, id: string): Promise<void>;
  /** @deprecated Use a transaction. */
  write(writes: readonly Write[]): Promise<void>;
}

export const put =
  <T extends { id: string }>(kind: RecordKind<T>, record: NoInfer<T>): Write =>
  (records) => {
    records.put(kind, record);
  };
export const remove =
  (kind: { name: string }, id: string): Write =>
  (records) => {
    records.remove(kind, id);
  };

export const legacyWrites = (run: (write: Write) => Promise<void>): LegacyWrites => ({
  put: (kind, record) => run(put(kind, record)),
  remove: (kind, id) => run(remove(kind, id)),
  write: (writes) =>
    run((records) => {
      for (const write of writes) write(records);
    }),
});

const lines = new Map<string, Promise<unknown>>();

export function legacyLock<T>(name: string, work: () => Promise<T>): Promise<T> {
  const result = (lines.get(name) ?? Promise.resolve()).then(work);
  lines.set(
    name,
    result.catch(() => undefined),
  );
  return result;
}
