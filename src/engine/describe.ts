import type { Filter } from '@aws-sdk/client-ec2';
import { invalidCombination } from '../../mappings/errors/ec2-error.ts';
import type { Filters } from '../../mappings/filters.ts';
import { idFromUuid, isUuid, isWellFormed } from '../../mappings/ids.ts';
import type { Context } from './context.ts';
import { compileFilters, literalValues } from './filters.ts';
import { pageSize, type PageRequest } from './page-tokens.ts';
import { readPage, type Page } from './pages.ts';
import { findAll, findNamed, load, type Resource, type ResourceKind } from './resource.ts';

/** The parameters that `describe` reads, for an action's `accepts`. */
export const LISTING = ['Filters', 'MaxResults', 'NextToken'] as const;

export interface ListRequest extends PageRequest {
  Filters?: Filter[] | undefined;
}

export interface Selection<R> {
  ids?: readonly string[] | undefined;
  names?: readonly string[] | undefined;
  /** A condition that the action's own parameters add to the filters. */
  where?: (resource: R) => boolean;
  /** The name of the id parameter, for the actions in which EC2 refuses it beside `MaxResults`. */
  idsExcludePaging?: string;
  leastPageSize?: number;
}

const RESOURCE_WEIGHT = 30;
const ITEM_WEIGHT = 3;

/** A UUID stands for an id in the id filter too. */
const withoutUuids = ({ idFilter, prefix }: Pick<ResourceKind, 'idFilter' | 'prefix'>, filters: Filter[]): Filter[] =>
  filters.map(({ Name, Values }) => ({
    Name,
    Values: Name === idFilter ? Values?.map((id) => (isUuid(id) ? idFromUuid(prefix, id) : id)) : Values,
  }));

async function select<R extends Resource>(
  ctx: Context,
  kind: ResourceKind<R>,
  filters: readonly Filter[],
  { ids = [], names = [] }: Selection<R>,
): Promise<R[]> {
  if (ids.length > 0 || names.length > 0) {
    const found = (await Promise.all([findAll(ctx, kind, ids), findNamed(ctx, kind, names)])).flat();
    return [...new Map(found.map((resource) => [resource.id, resource])).values()];
  }
  // Unlike an id in a list of ids, one in a filter is no error when it is malformed or unknown.
  const filtered = literalValues(filters, kind.idFilter)?.filter((id) => isWellFormed(kind.prefix, id));
  return load(ctx, kind, { ids: filtered, filters });
}

/** The pipeline behind every Describe action: select by id or name, fetch, tag, filter and page. */
export async function describe<R extends Resource>(
  ctx: Context,
  kind: ResourceKind<R>,
  request: ListRequest,
  selection: Selection<R> = {},
): Promise<Page<R['view']>> {
  const filters = withoutUuids(kind, request.Filters ?? []);
  const applyFilters = compileFilters(ctx, kind.filters, filters, true);
  const matching = (resources: R[]): Promise<R[]> =>
    applyFilters(selection.where ? resources.filter(selection.where) : resources);
  const { idsExcludePaging, leastPageSize } = selection;
  if (pageSize(request, leastPageSize) !== Infinity && idsExcludePaging && selection.ids?.length) {
    throw invalidCombination(`The parameter ${idsExcludePaging} cannot be used with the parameter MaxResults`);
  }
  const all = async (): Promise<R[]> => matching(await select(ctx, kind, filters, selection));
  const some = async (ids: readonly string[]): Promise<R[]> => matching(await load(ctx, kind, { ids, filters }));
  const isWholeList = filters.length === 0 && !selection.ids?.length && !selection.names?.length;
  const sample =
    isWholeList && kind.honoursLimit ? async (limit: number) => matching(await load(ctx, kind, { limit })) : undefined;
  return readPage(ctx, { name: kind.prefix, leastPageSize, weight: RESOURCE_WEIGHT, all, some, sample }, request);
}

interface ItemList<View extends object> {
  name: string;
  filters: Filters<View>;
  items: () => Resource<View>[] | Promise<Resource<View>[]>;
  taggable?: boolean;
  leastPageSize?: number;
}

/** Filters and pages things that are not resources, such as zones. Each needs an id only to be ordered by. */
export function describeItems<View extends object>(
  ctx: Context,
  { name, filters, items, taggable = false, leastPageSize }: ItemList<View>,
  request: ListRequest,
): Promise<Page<View>> {
  const matching = compileFilters(ctx, filters, request.Filters ?? [], taggable);
  const all = async (): Promise<Resource<View>[]> => matching(await items());
  return readPage(ctx, { name, leastPageSize, weight: ITEM_WEIGHT, all }, request);
}
