import type { Filter, ResourceType } from '@aws-sdk/client-ec2';
import { Ec2Error } from '../../mappings/errors/ec2-error.ts';
import type { Filters } from '../../mappings/filters.ts';
import { idFromUuid, isUuid, isWellFormed } from '../../mappings/ids.ts';
import type { CloudTag } from '../cloudstack/commands/tags.ts';
import { mapInTurns } from '../common/turns.ts';
import type { Context } from './context.ts';
import { overlay, storedTags, toEc2Tags } from './tags/stored.ts';

/** One thing as EC2 shows it. A kind adds whatever its actions need besides, such as the CloudStack row. */
export interface Resource<View extends object = object> {
  id: string;
  view: View;
  /** Absent while only the store holds the thing. */
  uuid?: string | undefined;
  /** From `fetch`, the tags in CloudStack and any computed `aws:` ones. The engine adds the stored ones. */
  tags?: readonly CloudTag[] | undefined;
  /** Another account's, such as a public image. The caller's tags on it stay in the store. */
  borrowed?: boolean;
}

export interface Query {
  /** Well-formed and distinct, and never empty. Absent for all. */
  ids?: readonly string[] | undefined;
  /** For passing on to CloudStack those that it can apply safely. The engine applies all of them again. */
  filters: readonly Filter[];
  /** Any this many will do. Only for a kind that `honoursLimit`. */
  limit?: number | undefined;
}

export type Tagged = Pick<Resource, 'id' | 'tags'>;

/** What is known of one kind's tags before any of its resources is read. */
export interface TagLeads {
  /** The resources that have tags in the store. */
  storedIds: readonly string[];
  /** By UUID. CloudStack also lists the tags of what is destroyed, until it expunges that. */
  cloudTags: ReadonlyMap<string, readonly CloudTag[]>;
}

export interface ResourceKind<R extends Resource = Resource> {
  type: ResourceType;
  prefix: string;
  /** As in "The instance ID 'i-1' does not exist". */
  noun: string;
  notFound: string;
  /** EC2 writes some kinds' unknown ids as `'[id]'`, and tools look for that. */
  bracketsIds?: boolean;
  /** A sentence for the end of that message. */
  notFoundAdvice?: string;
  malformed: string;
  /** CloudStack's resource type, if it can tag this kind. */
  cloudTagType?: string;
  /** The member of the view that shows tags, if it is not `Tags`. */
  tagsMember?: string;
  /** The filter whose values are ids. It narrows the fetch as a list of ids does. */
  idFilter?: string;
  /** Tag filters come without being listed. */
  filters: Filters<R['view']>;
  /** For kinds that can also be asked for by name. */
  named?: { nameOf(resource: R): string | undefined; notFound(name: string): Ec2Error };
  /** May return more than was asked for. The engine completes the resources in place, so each call makes new ones. */
  fetch(ctx: Context, query: Query): Promise<R[]>;
  honoursLimit?: boolean;
  /** For a kind that is slow to fetch whole: at least those that have tags, with the tags that `fetch` would give. */
  fetchTagged?(ctx: Context, leads: TagLeads): Promise<readonly Tagged[]>;
}

/** Checks a kind against its own view, and lets it stand in a list with the others. */
export const anyKind = <R extends Resource>(kind: ResourceKind<R>): ResourceKind => kind;

type Identity = Pick<ResourceKind, 'prefix' | 'noun' | 'bracketsIds' | 'notFound' | 'notFoundAdvice' | 'malformed'>;

export function notFound(kind: Identity, ...ids: string[]): Ec2Error {
  const [plural, verb] = ids.length > 1 ? ['s', 'do'] : ['', 'does'];
  const listed = kind.bracketsIds ? `[${ids.join(', ')}]` : ids.join(', ');
  const fact = `The ${kind.noun}${plural} '${listed}' ${verb} not exist`;
  return new Ec2Error(kind.notFound, kind.notFoundAdvice ? `${fact}. ${kind.notFoundAdvice}` : fact);
}

/** An id as the gateway writes it. A CloudStack UUID is accepted in its place. */
export function canonicalId(kind: Identity, id: string): string {
  if (isUuid(id)) return idFromUuid(kind.prefix, id);
  if (isWellFormed(kind.prefix, id)) return id;
  throw new Ec2Error(kind.malformed, `Invalid id: "${id}" (expecting "${kind.prefix}-...")`);
}

/** The resources that exist among `query.ids`, or all of them, with their tags. */
export async function load<R extends Resource>(
  ctx: Context,
  kind: ResourceKind<R>,
  { ids, filters = [], limit }: Partial<Query> = {},
): Promise<R[]> {
  if (ids?.length === 0) return [];
  // The store goes first: a tag that leaves it meanwhile has by then reached CloudStack.
  const stored = await ctx.records.list(storedTags, ids ? { ids } : { parents: [kind.prefix] });
  const storedById = new Map(stored.map((record) => [record.id, record]));
  const wanted = ids && new Set(ids);
  const resources = await kind.fetch(ctx, { ids: wanted && [...wanted], filters, limit });
  return mapInTurns(resources, (resource) => {
    if (wanted && !wanted.has(resource.id)) return undefined;
    if (resource.uuid !== undefined) ctx.uuids.remember(resource.id, resource.uuid);
    const tags = overlay(resource.tags ?? [], storedById.get(resource.id));
    resource.tags = tags;
    if (tags.length > 0)
      resource.view = Object.assign({}, resource.view, { [kind.tagsMember ?? 'Tags']: toEc2Tags(tags) });
    return resource;
  });
}

/** The resources with these ids, in their order and each once, or EC2's error for the ones that are missing. */
export async function findAll<R extends Resource>(
  ctx: Context,
  kind: ResourceKind<R>,
  given: readonly string[],
): Promise<R[]> {
  const ids = given.map((id) => canonicalId(kind, id));
  const byId = new Map((await load(ctx, kind, { ids })).map((resource) => [resource.id, resource]));
  const lookUp = (id: string): R | undefined => byId.get(canonicalId(kind, id));
  if (given.some((id) => isUuid(id) && !lookUp(id))) {
    // What began as a record keeps an id that its UUID does not lead to.
    for (const resource of await load(ctx, kind)) {
      if (resource.uuid !== undefined) byId.set(idFromUuid(kind.prefix, resource.uuid), resource);
    }
  }
  const missing = given.filter((id) => !lookUp(id));
  if (missing.length > 0) throw notFound(kind, ...missing);
  return [...new Map(given.flatMap((id) => lookUp(id) ?? []).map((resource) => [resource.id, resource])).values()];
}

export async function find<R extends Resource>(ctx: Context, kind: ResourceKind<R>, id: string): Promise<R> {
  const [resource] = await findAll(ctx, kind, [id]);
  if (!resource) throw notFound(kind, id);
  return resource;
}

export async function findNamed<R extends Resource>(
  ctx: Context,
  kind: ResourceKind<R>,
  names: readonly string[],
): Promise<R[]> {
  const { named } = kind;
  if (!named || names.length === 0) return [];
  const all = await load(ctx, kind);
  return [...new Set(names)].map((name) => {
    const resource = all.find((each) => named.nameOf(each) === name);
    if (!resource) throw named.notFound(name);
    return resource;
  });
}
