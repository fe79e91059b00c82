import { invalidValue } from '../../../mappings/errors/ec2-error.ts';
import type { EntityKind, IamEntity } from '../../domain/catalog/index.ts';
import type { Context } from '../../engine/context.ts';
import { fromToken, toToken } from '../../engine/page-tokens.ts';

export const IAM_PAGING = ['Marker', 'MaxItems'] as const;

interface Paging {
  Marker?: string | undefined;
  MaxItems?: number | undefined;
}

export interface IamPage<T> {
  items: T[];
  /** To be spread into the answer. */
  marks: { IsTruncated: boolean; Marker?: string };
}

interface KeyedList<T> {
  /** Ties a marker to its list. */
  name: string;
  keys: readonly string[];
  /** Those with these keys that belong in the answer, in the same order. */
  load: (keys: string[]) => T[] | Promise<T[]>;
  keyOf: (item: T) => string;
}

const MAX_ITEMS = 1000;
/** IAM's default. It may also answer with fewer than were asked for, which here bounds the memory of a page. */
const PAGE_SIZE = 100;

/** One page in the order of the keys. Only the records of that page are loaded, a batch at a time. */
export async function iamPage<T>(
  ctx: Context,
  { Marker, MaxItems = PAGE_SIZE }: Paging,
  list: KeyedList<T>,
): Promise<IamPage<T>> {
  if (MaxItems < 1 || MaxItems > MAX_ITEMS) throw invalidValue('MaxItems', MaxItems, `It is from 1 to ${MAX_ITEMS}.`);
  const size = Math.min(MaxItems, PAGE_SIZE);
  const scope = `${ctx.caller.owner}/iam/${list.name}`;
  const after = fromToken(scope, Marker)?.after ?? '';
  const keys = list.keys.filter((key) => key > after).sort();
  const found: T[] = [];
  while (keys.length > 0 && found.length <= size) found.push(...(await list.load(keys.splice(0, size + 1))));
  const items = found.slice(0, size);
  const last = found.length > size ? items.at(-1) : undefined;
  if (last === undefined) return { items, marks: { IsTruncated: false } };
  return { items, marks: { IsTruncated: true, Marker: toToken(scope, { walk: '', after: list.keyOf(last) }) } };
}

/** For a short list that is already at hand. */
export function iamPageOf<T>(
  ctx: Context,
  paging: Paging,
  name: string,
  all: readonly T[],
  keyOf: (item: T) => string,
): Promise<IamPage<T>> {
  const byKey = new Map(all.map((item) => [keyOf(item), item]));
  const load = (keys: string[]): T[] => keys.flatMap((key) => byKey.get(key) ?? []);
  return iamPage(ctx, paging, { name, keys: [...byKey.keys()], load, keyOf });
}

/** A page of the entities with these ids, or of all, under a path. */
export async function entityPage<T extends IamEntity>(
  ctx: Context,
  kind: EntityKind<T>,
  request: Paging & { PathPrefix?: string | undefined },
  ids?: readonly string[],
): Promise<IamPage<T>> {
  return iamPage(ctx, request, {
    name: kind.name,
    keys: ids ?? (await ctx.records.ids(kind)),
    load: async (batch) =>
      (await ctx.records.list(kind, { ids: batch })).filter(({ path }) => path.startsWith(request.PathPrefix ?? '')),
    keyOf: ({ id }) => id,
  });
}
