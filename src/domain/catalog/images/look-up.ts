import type { Filter, Image } from '@aws-sdk/client-ec2';
import { imageDifferences } from '../../../../mappings/differences/images.ts';
import { imageFilters } from '../../../../mappings/images.ts';
import type { System } from '../../../../mappings/published/system.ts';
import { systems } from '../../../../mappings/published/systems.ts';
import { publishedViews } from '../../../../mappings/published/views.ts';
import type { Context } from '../../../engine/context.ts';
import { compileFilters } from '../../../engine/filters.ts';
import type { ResourceKind } from '../../../engine/resource.ts';
import { publishedAmong, type CloudImage } from './published.ts';

const PUBLISHERS = new Set(
  systems.flatMap(({ publishers }) => publishers.flatMap(({ id, alias }) => [id, alias ?? id])),
);
const IDENTIFYING_FILTERS = ['name', 'owner-id', 'owner-alias', 'manifest-location'];

/** No owners means any. */
export const isOwnedBy = (owners: ReadonlySet<string>, { OwnerId = '', ImageOwnerAlias = '' }: Image): boolean =>
  owners.size === 0 || owners.has(OwnerId) || owners.has(ImageOwnerAlias);

/** Shows each image that a request asks for by its publisher's owner or name in that way. Others stay as they are. */
async function showAsPublished<R extends CloudImage>(
  ctx: Context,
  all: readonly R[],
  owners: ReadonlySet<string>,
  filters: readonly Filter[],
): Promise<R[]> {
  // The caller's own tags are laid over later, and the engine then applies every filter.
  const untagged = filters.filter(({ Name = '' }) => !Name.startsWith('tag'));
  const matching = compileFilters(ctx, imageFilters, untagged, false);
  const wantedAmong = <S extends { view: Image }>(subjects: Iterable<S>): Promise<S[]> =>
    matching([...subjects].filter(({ view }) => isOwnedBy(owners, view)));
  const names = filters.flatMap(({ Name, Values = [] }) => (Name === 'name' ? Values : []));
  const buildsAskedFor = ctx.settings.compatibility === 'strict' ? [] : names;

  async function asPublished(image: R, system: System): Promise<R | undefined> {
    const [wanted] = await wantedAmong(publishedViews(image.view, system, buildsAskedFor));
    if (!wanted) return undefined;
    const tags = [...(image.tags ?? []), ...(wanted.isOfAskedBuild ? [imageDifferences.build.tag] : [])];
    return { ...image, view: wanted.view, tags };
  }

  // An account id can derive from a name, and a name could be sought that gives a publisher's.
  const shown = new Map(all.filter(({ view }) => !PUBLISHERS.has(view.OwnerId ?? '')).map((each) => [each.id, each]));
  const matched = new Set((await wantedAmong(shown.values())).map(({ id }) => id));
  const published = publishedAmong(ctx, all);
  let byFallback: R | undefined;
  for (const system of systems) {
    const image = published.forSystem(system);
    if (!image || matched.has(image.id)) continue;
    if (image.standsInThrough) {
      byFallback ??= await asPublished(image, system);
      continue;
    }
    const found = await asPublished(image, system);
    if (!found) continue;
    shown.set(found.id, found);
    matched.add(found.id);
  }
  return [...shown.values(), ...(byFallback && matched.size === 0 ? [byFallback] : [])];
}

/** The images as one DescribeImages request sees them. */
export function lookedUpBy<R extends CloudImage>(
  kind: ResourceKind<R>,
  owners: ReadonlySet<string>,
  filters: readonly Filter[] = [],
): ResourceKind<R> {
  const mayMeanPublished =
    owners.size > 0
      ? [...owners].some((owner) => PUBLISHERS.has(owner))
      : filters.some(({ Name = '' }) => IDENTIFYING_FILTERS.includes(Name));
  if (!mayMeanPublished) return kind;
  return {
    ...kind,
    async fetch(ctx, { ids }) {
      const shown = await showAsPublished(ctx, await kind.fetch(ctx, { filters: [] }), owners, filters);
      const others = ids?.filter((id) => !shown.some((image) => image.id === id)) ?? [];
      return others.length > 0 ? [...shown, ...(await kind.fetch(ctx, { ids: others, filters: [] }))] : shown;
    },
  };
}
