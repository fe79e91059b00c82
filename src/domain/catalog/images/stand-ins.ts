import { z } from 'zod';
import type { Context } from '../../../engine/context.ts';
import type { Query } from '../../../engine/resource.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import type { RecordKind } from '../../../store/records.ts';
import { publishedAmong, type CloudImage } from './published.ts';

/** Tools wait for a deregistered image to be gone, so the fallback must not answer for its id. */
export const retiredImageIds: RecordKind<{ id: string; until: number }> = {
  name: 'retired-image',
  schema: z.object({ id: z.string(), until: z.number() }),
  expiresAt: ({ until }) => until,
};

const RETIRED_FOR_MS = 365 * 24 * 3_600_000;

export function retireImageId({ settings, cloudRecords }: Transaction, id: string): void {
  if (settings.images.fallback !== undefined)
    cloudRecords.put(retiredImageIds, { id, until: Date.now() + RETIRED_FOR_MS });
}

/** Adds, for ids that no image has, what `images.aliases` and `images.fallback` put in their place. */
export async function fetchWithStandIns<R extends CloudImage>(
  ctx: Context,
  query: Query,
  fetch: (ctx: Context, query: Query) => Promise<R[]>,
): Promise<R[]> {
  const { aliases, fallback } = ctx.settings.images;
  const found = await fetch(ctx, query);
  const known = new Set(found.map(({ id }) => id));
  const unknown = (query.ids ?? []).filter(
    (id) => !known.has(id) && (fallback !== undefined || Object.hasOwn(aliases, id)),
  );
  if (unknown.length === 0) return found;

  const [all, retired] = await Promise.all([
    fetch(ctx, { filters: [] }),
    ctx.cloudRecords.list(retiredImageIds, { ids: unknown }),
  ]);
  const published = publishedAmong(ctx, all);
  const open = unknown.filter((id) => Object.hasOwn(aliases, id) || !retired.some((record) => record.id === id));
  return [...found, ...open.flatMap((id) => published.forUnknownId(id) ?? [])];
}
