import { DRAINING_TEXT } from './draining.ts';
import { CloudStackError } from './error.ts';
import { parseJson } from './json.ts';

export type Reply = Record<string, unknown>;

const NEVER_RAN = new Set([429, 503]);

export const isObject = (value: unknown): value is Reply =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** The content of CloudStack's envelope, whose one key is not always named after the command. */
export async function parseReply(command: string, status: number, body: Buffer): Promise<Reply> {
  const envelope = await parseJson(body);
  const reply = isObject(envelope) ? Object.values(envelope)[0] : undefined;
  if (isObject(reply) && typeof reply.errorcode === 'number') {
    const text = String(reply.errortext);
    const outcome =
      NEVER_RAN.has(reply.errorcode) || (reply.errorcode === 530 && DRAINING_TEXT.test(text)) ? 'not-run' : 'refused';
    throw new CloudStackError(command, reply.errorcode, text, outcome);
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
