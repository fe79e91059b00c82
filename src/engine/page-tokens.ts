import { createHash, randomBytes } from 'node:crypto';
import { Ec2Error, invalidValue } from '../../mappings/errors/ec2-error.ts';

export interface PageRequest {
  MaxResults?: number | undefined;
  NextToken?: string | undefined;
}

/** Where a walk through a list in id order has got to. */
export interface Cursor {
  walk: string;
  after: string;
  /** The ids beyond `after` that the first page has shown out of turn. */
  shown?: readonly string[];
}

export function pageSize({ MaxResults }: PageRequest, least = 5): number {
  if (MaxResults === undefined) return Infinity;
  if (MaxResults < least) throw invalidValue('MaxResults', MaxResults, `Expecting a value of at least ${least}.`);
  return MaxResults;
}

export const newWalk = (): string => randomBytes(9).toString('base64url');

/** Ties a token to its account and list. It needs no secret: a cursor only says where to go on in one's own list. */
const seal = (scope: string, body: string): string =>
  createHash('sha256').update(`${scope}\n${body}`).digest('base64url').slice(0, 16);

export function toToken(scope: string, { walk, after, shown = [] }: Cursor): string {
  const body = [walk, Buffer.from(after).toString('base64url'), ...shown].join('.');
  return `${body}.${seal(scope, body)}`;
}

export function fromToken(scope: string, token: string | undefined): Cursor | undefined {
  if (!token) return undefined;
  const [walk = '', after = '', ...rest] = token.split('.');
  const cursor = { walk, after: Buffer.from(after, 'base64url').toString(), shown: rest.slice(0, -1) };
  if (toToken(scope, cursor) !== token) {
    throw new Ec2Error('InvalidPaginationToken', 'The NextToken is not one that this account was given for this list.');
  }
  return cursor;
}
