import type { Context } from './context.ts';
import { fromToken, newWalk, pageSize, toToken, type PageRequest } from './page-tokens.ts';
import type { Item, Snapshot } from './walk-cache.ts';

export interface Page<View extends object> {
  views: View[];
  NextToken: string | undefined;
}

export interface PagedList<View extends object> {
  name: string;
  leastPageSize?: number | undefined;
  /** The rough size of an item, in hundreds of bytes. */
  weight: number;
  all: () => Promise<readonly Item<View>[]>;
  /** Those of these that still belong to the list, if they can be had for less than `all`. */
  some?: (ids: readonly string[]) => Promise<readonly Item<View>[]>;
  /** Any few of the list, about this many, if they can be had for less than `all`. Their ids are resource ids. */
  sample?: ((count: number) => Promise<readonly Item<View>[]>) | undefined;
}

/** A sample adds to the cost of a walk that goes on, and its ids travel in the token. */
const LARGEST_SAMPLED_PAGE = 10;

const inOrder = <View extends object>(items: readonly Item<View>[]): Item<View>[] =>
  items.map(({ id, view }) => ({ id, view })).sort((a, b) => (a.id < b.id ? -1 : 1));

const viewsOf = <View extends object>(items: readonly Item<View>[]): View[] => items.map(({ view }) => view);

/** In a sorted list, the position of the first entry that comes after an id. */
function positionAfter<T>(sorted: readonly T[], idOf: (entry: T) => string, after: string): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (idOf(sorted[middle] as T) <= after) low = middle + 1;
    else high = middle;
  }
  return low;
}

/**
 * One page of a walk in id order. A later page is cut from the first one's snapshot while the account has made no
 * write, and else fetches its own items. A replica that does not know the walk lists everything, and carries on.
 * Many walks end after a small first page, so that one is a sample, which the later pages leave out.
 */
export async function readPage<View extends object>(
  ctx: Context,
  list: PagedList<View>,
  request: PageRequest,
): Promise<Page<View>> {
  const { caller, walks } = ctx;
  const size = pageSize(request, list.leastPageSize);
  const scope = `${caller.owner}/${list.name}`;
  const cursor = fromToken(scope, request.NextToken);
  if (!cursor && size === Infinity) return { views: viewsOf(await list.all()), NextToken: undefined };

  const { walk, after, shown = [] } = cursor ?? { walk: newWalk(), after: '' };
  if (!cursor && list.sample && size <= LARGEST_SAMPLED_PAGE) {
    const sample = await list.sample(size + 1);
    if (sample.length > size) {
      const page = inOrder(sample.slice(0, size));
      return { views: viewsOf(page), NextToken: toToken(scope, { walk, after, shown: page.map(({ id }) => id) }) };
    }
  }

  function cut<T>(sorted: readonly T[], idOf: (entry: T) => string): { entries: T[]; NextToken: string | undefined } {
    const start = positionAfter(sorted, idOf, after);
    const entries = sorted.slice(start, start + size);
    const last = start + size < sorted.length ? entries.at(-1) : undefined;
    if (last === undefined) {
      walks.forget(walk);
      return { entries, NextToken: undefined };
    }
    const next = { walk, after: idOf(last), shown: shown.filter((id) => id > idOf(last)) };
    return { entries, NextToken: toToken(scope, next) };
  }

  // Before the listing, so that a write made meanwhile outdates it.
  const revision = await ctx.revision();
  let snapshot = walks.snapshot(walk) as Snapshot<View> | undefined;
  if (snapshot?.revision !== revision) {
    const ids = walks.ids(walk);
    if (ids && list.some) {
      const { entries, NextToken } = cut(ids, (id) => id);
      return { views: viewsOf(inOrder(await list.some(entries))), NextToken };
    }
    const skipped = new Set(shown);
    const items = (await list.all()).filter(({ id }) => !skipped.has(id));
    if (!cursor && items.length <= size) return { views: viewsOf(items), NextToken: undefined };
    snapshot = { revision, items: inOrder(items) };
    if (items.length > size) walks.keep(walk, snapshot, list.weight);
  }
  const { entries, NextToken } = cut(snapshot.items, ({ id }) => id);
  return { views: viewsOf(entries), NextToken };
}
