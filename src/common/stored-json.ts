import { z } from 'zod';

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

/** Stored text as a checked value, or what is wrong with it. The problem never quotes the text. */
export function parseStored<T>(text: string, schema: z.ZodType<T> | undefined): { value?: T; problem?: string } {
  let value: unknown;
  try {
    value = fromJson(text);
  } catch {
    return { problem: 'it is not JSON' };
  }
  const [issue] = schema?.safeParse(value).error?.issues ?? [];
  return issue ? { problem: `${issue.path.join('.')}: ${issue.message}` } : { value: value as T };
}

/** For a member that is only ever shown or passed on, such as a shape of the AWS SDK: any object will do. */
export const storedObject = <T extends object>(): z.ZodType<T> =>
  z.custom<T>((value) => typeof value === 'object' && value !== null, 'expected an object');
