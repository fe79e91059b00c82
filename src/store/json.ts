const DATE = '$date';

function markDates(this: Record<string, unknown>, key: string, value: unknown): unknown {
  return this[key] instanceof Date ? { [DATE]: value } : value;
}

/** A reviver would make parsing several times slower. */
function withDates(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (DATE in value) return new Date(String(value[DATE]));
  const members = value as Record<string, unknown>;
  for (const key of Object.keys(members)) {
    if (typeof members[key] === 'object') members[key] = withDates(members[key]);
  }
  return value;
}

/** JSON in which dates stay dates. */
export const toJson = (value: unknown): string => JSON.stringify(value, markDates);

export const fromJson = (text: string): unknown =>
  text.includes(DATE) ? withDates(JSON.parse(text)) : JSON.parse(text);
