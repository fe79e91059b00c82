import { checkRange } from '../../../mappings/scaling/errors.ts';
import type { Context } from '../../engine/context.ts';
import { fromToken, toToken } from '../../engine/page-tokens.ts';

export const SCALING_PAGING = ['MaxRecords', 'NextToken'] as const;

interface Paging {
  MaxRecords?: number | undefined;
  NextToken?: string | undefined;
}

const DEFAULT_RECORDS = 50;
const MAX_RECORDS = 100;

/** One page in the order of the keys. */
export function scalingPage<T>(
  { caller, action }: Context,
  { MaxRecords = DEFAULT_RECORDS, NextToken }: Paging,
  all: readonly T[],
  keyOf: (item: T) => string,
): { items: T[]; NextToken: string | undefined } {
  checkRange('MaxRecords', MaxRecords, 1, MAX_RECORDS);
  const scope = `${caller.owner}/autoscaling/${action}`;
  const after = fromToken(scope, NextToken)?.after ?? '';
  const rest = all.filter((item) => keyOf(item) > after).sort((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1));
  const items = rest.slice(0, MaxRecords);
  const last = rest.length > MaxRecords ? items.at(-1) : undefined;
  return { items, NextToken: last === undefined ? undefined : toToken(scope, { walk: '', after: keyOf(last) }) };
}

/** An empty list of names asks for all. */
export const namesOrAll = (names: readonly string[] | undefined): readonly string[] | undefined =>
  names?.length ? names : undefined;
