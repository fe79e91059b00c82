import type { Filter } from '@aws-sdk/client-ec2';
import type { Filters } from '../../mappings/filters.ts';
import { idFromUuid, isUuid, isWellFormed } from '../../mappings/ids.ts';
import { invalidCombination } from '../protocol/error.ts';
import type { Context } from './context.ts';
import { compileFilters, literalValues } from './filters.ts';
import { fromToken, newWalk, pageSize, toToken, type Cursor, type PageRequest } from './pages.ts';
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

export interface Page<R extends Resource> {
  resources: R[];
  views: R['view'][];
  NextToken: string | undefined;
}

const byId = (a: Resource, b: Resource): number => (a.id < b.id ? -1 : 1);

function pageOf<R extends Resource>(resources: R[], scope: string, next: Cursor | undefined): Page<R> {
  return { resources, views: resources.map(({ view }) => view), NextToken: next && toToken(scope, next) };
}

/** Cuts one page out of everything that matches. */
function cut<R extends Resource>(matching: R[], scope: string, size: number, walk: string, cursor?: Cursor): Page<R> {
  if (!cursor && matching.length <= size) return pageOf(matching, scope, undefined);
  const remaining = matching.filter(({ id }) => !cursor || id > cursor.after).sort(byId);
  const last = remaining.length > size ? remaining[size - 1] : undefined;
  return pageOf(remaining.slice(0, size), scope, last && { walk, after: last.id });
}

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
): Promise<Page<R>> {
  const filters = withoutUuids(kind, request.Filters ?? []);
  const passesFilters = compileFilters(kind.filters, filters, ctx.settings.limits, true);
  const matches = (resource: R): boolean => passesFilters(resource) && (selection.where?.(resource) ?? true);
  const size = pageSize(request, selection.leastPageSize);
  if (selection.idsExcludePaging && selection.ids?.length && size !== Infinity) {
    throw invalidCombination(
      `The parameter ${selection.idsExcludePaging} cannot be used with the parameter MaxResults`,
    );
  }
  const scope = `${ctx.caller.owner}/${kind.prefix}`;
  const cursor = fromToken(scope, request.NextToken);

  const ahead = cursor && ctx.pages.get(cursor.walk)?.filter((id) => id > cursor.after);
  if (cursor && ahead) {
    const resources = await load(ctx, kind, { ids: ahead.slice(0, size), filters });
    const after = ahead.length > size ? ahead[size - 1] : undefined;
    return pageOf(resources.filter(matches).sort(byId), scope, after ? { walk: cursor.walk, after } : undefined);
  }

  const matching = (await select(ctx, kind, filters, selection)).filter(matches);
  const walk = cursor?.walk ?? newWalk();
  if (matching.length > size) ctx.pages.set(walk, matching.map(({ id }) => id).sort());
  return cut(matching, scope, size, walk, cursor);
}

/** Filters and pages things that are not resources, such as zones. Each needs an id only to be ordered by. */
export function describeItems<View extends object>(
  ctx: Context,
  list: { name: string; filters: Filters<View>; items: Resource<View>[]; taggable?: boolean; leastPageSize?: number },
  request: ListRequest,
): Page<Resource<View>> {
  const matches = compileFilters(list.filters, request.Filters ?? [], ctx.settings.limits, list.taggable ?? false);
  const scope = `${ctx.caller.owner}/${list.name}`;
  const size = pageSize(request, list.leastPageSize);
  return cut(list.items.filter(matches), scope, size, '', fromToken(scope, request.NextToken));
}
