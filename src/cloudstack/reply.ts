import { CloudStackError } from './error.ts';

export type Reply = Record<string, unknown>;

const NEVER_RAN = new Set([429, 503]);

export const isObject = (value: unknown): value is Reply =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** Undoes the damage of a stored `\u0041`, which CloudStack writes as the invalid escape `\A`. */
const repairEscapes = (json: string): string =>
  json.replace(/\\(?:["\\/bfnrt]|u[0-9a-fA-F]{4}|([^]))/g, (escape, invalid?: string) =>
    invalid === undefined ? escape : `\\\\u${invalid.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    try {
      return JSON.parse(repairEscapes(text));
    } catch {
      return undefined;
    }
  }
}

/** The content of CloudStack's envelope, whose one key is not always named after the command. */
export function parseReply(command: string, status: number, text: string): Reply {
  const envelope = parseJson(text);
  const reply = isObject(envelope) ? Object.values(envelope)[0] : undefined;
  if (isObject(reply) && typeof reply.errorcode === 'number') {
    const outcome = NEVER_RAN.has(reply.errorcode) ? 'not-run' : 'refused';
    throw new CloudStackError(command, reply.errorcode, String(reply.errortext), outcome);
  }
  if (isObject(reply) && status === 200) return reply;
  const problem = `HTTP ${status} without a CloudStack reply`;
  // A proxy's 429 comes before CloudStack sees the call; its other errors may come after.
  throw status === 429
    ? new CloudStackError(command, status, problem, 'not-run')
    : new CloudStackError(command, 0, problem, 'unknown');
}

/** A single object comes wrapped in its type's name, and `{success}` comes bare. */
export function unwrap(reply: Reply): unknown {
  const [only, ...others] = Object.values(reply);
  return others.length === 0 && isObject(only) ? only : reply;
}

/** A listing is `{count, <type>: [...]}`, with neither key when it is empty. */
export const rowsOf = (reply: Reply): unknown[] => Object.values(reply).find(Array.isArray) ?? [];
