import { LRUCache } from 'lru-cache';

const CHARACTERS_KEPT = 4_000_000;

/** By id. An entry counts only while its text is the stored one, so it is never out of date, nor another owner's. */
const parsed = new LRUCache<string, { kind: object; text: string; record: object }>({
  maxSize: CHARACTERS_KEPT,
  sizeCalculation: ({ text }) => text.length,
});

function freeze(value: unknown): void {
  if (typeof value === 'object' && value !== null) Object.values(Object.freeze(value)).forEach(freeze);
}

/** One frozen record for all who read this row. `parse` runs only if its text is new. */
export function frozenRecord<T extends object>(
  kind: object,
  id: string,
  text: string,
  parse: () => T | undefined,
): T | undefined {
  const known = parsed.get(id);
  if (known?.kind === kind && known.text === text) return known.record as T;
  const record = parse();
  freeze(record);
  if (record) parsed.set(id, { kind, text, record });
  return record;
}
