const DATE = '$date';

function markDates(this: Record<string, unknown>, key: string, value: unknown): unknown {
  return this[key] instanceof Date ? { [DATE]: value } : value;
}

function reviveDates(_key: string, value: unknown): unknown {
  const isMarked = typeof value === 'object' && value !== null && DATE in value;
  return isMarked ? new Date(String(value[DATE])) : value;
}

/** JSON in which dates stay dates. */
export const toJson = (value: unknown): string => JSON.stringify(value, markDates);

// A reviver makes parsing several times slower, and most rows hold no date.
export const fromJson = (text: string): unknown => JSON.parse(text, text.includes(DATE) ? reviveDates : undefined);
