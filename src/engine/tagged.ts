import { groupBy } from '../../mappings/group-by.ts';
import { isWellFormed } from '../../mappings/ids.ts';
import type { TagListings } from '../cloudstack/commands/tags.ts';
import type { Context } from './context.ts';
import { load, type ResourceKind, type Tagged, type TagLeads } from './resource.ts';
import { overlay, storedTags } from './tags/stored.ts';

export interface KindWithTags {
  kind: ResourceKind;
  resources: readonly Tagged[];
}

/** For a kind that has tags only in the store. */
export const fetchWithStoredTags = (
  kind: Pick<ResourceKind, 'fetch'>,
  ctx: Context,
  { storedIds }: TagLeads,
): Promise<Tagged[]> =>
  storedIds.length === 0 ? Promise.resolve([]) : kind.fetch(ctx, { ids: storedIds, filters: [] });

/** At least all resources of these kinds that have tags. CloudStack's tags are listed once for all kinds. */
export async function loadTagged(ctx: Context, kinds: readonly ResourceKind[]): Promise<KindWithTags[]> {
  const quick = kinds.filter((kind) => kind.fetchTagged !== undefined);
  // The store goes first: a tag that leaves it meanwhile has by then reached CloudStack.
  const stored = await ctx.records.list(storedTags, { parents: quick.map(({ prefix }) => prefix) });
  const storedById = new Map(stored.map((record) => [record.id, record]));
  const [only, other] = quick.flatMap(({ cloudTagType }) => cloudTagType ?? []);
  let listing: Promise<readonly TagListings['listTags'][]> | undefined;

  async function resourcesOf(kind: ResourceKind): Promise<readonly Tagged[]> {
    if (!kind.fetchTagged) return load(ctx, kind);
    const type = kind.cloudTagType?.toLowerCase();
    const listed = type ? await (listing ??= ctx.cloud.list('listTags', other ? {} : { resourcetype: only })) : [];
    const cloudTags = groupBy(
      listed.filter(({ resourcetype }) => resourcetype.toLowerCase() === type),
      ({ resourceid }) => resourceid,
    );
    const storedIds = [...storedById.keys()].filter((id) => isWellFormed(kind.prefix, id));
    const found = await kind.fetchTagged(ctx, { storedIds, cloudTags });
    return found.map(({ id, tags = [] }) => ({ id, tags: overlay(tags, storedById.get(id)) }));
  }

  return Promise.all(kinds.map(async (kind) => ({ kind, resources: await resourcesOf(kind) })));
}
