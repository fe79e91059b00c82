import { createHash } from 'node:crypto';
import { Ec2Error, invalidValue } from '../../mappings/errors/ec2-error.ts';
import { put, type RecordKind, type Write } from '../store/records.ts';
import type { Action } from './action.ts';
import type { Context } from './context.ts';

interface TokenRecord {
  id: string;
  request: string;
  answer: object;
  usedAt: number;
}

const MAX_LENGTH = 64;
const KEPT_MS = 24 * 3_600_000;

export const clientTokens: RecordKind<TokenRecord> = {
  name: 'client-token',
  expiresAt: ({ usedAt }) => usedAt + KEPT_MS,
};

const inKeyOrder = (_key: string, value: unknown): unknown =>
  typeof value === 'object' && value !== null && !Array.isArray(value)
    ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
    : value;

const digest = (input: object): string => createHash('sha256').update(JSON.stringify(input, inKeyOrder)).digest('hex');

/**
 * Runs an action once for each token. The answer is committed together with the request's operations,
 * so a retry finds either both or neither.
 */
export function oncePerToken(
  ctx: Context,
  action: Action,
  input: object,
  token: string,
  commit: (writes: Write[]) => Promise<void>,
): Promise<object> {
  if (token.length > MAX_LENGTH) {
    throw invalidValue('ClientToken', token.slice(0, MAX_LENGTH), `It may have ${MAX_LENGTH} characters at most.`);
  }
  const id = `${action.name}/${token}`;
  const request = digest(input);
  return ctx.lock(`token/${id}`, async () => {
    const first = await ctx.records.get(clientTokens, id);
    if (first?.request === request) return action.replay?.(first.answer, ctx) ?? first.answer;
    if (first) {
      throw new Ec2Error('IdempotentParameterMismatch', 'The ClientToken was already used with other parameters.');
    }
    const answer = await action.run(input, ctx);
    await commit([put(clientTokens, { id, request, answer, usedAt: Date.now() })]);
    return answer;
  });
}
