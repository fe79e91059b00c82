import type { Context } from './context.ts';
import { canonicalId, find, type Resource, type ResourceKind } from './resource.ts';

/** Finds a resource, and keeps other requests from changing it until `work` ends. Call it before locking a VPC. */
export const withResource = <R extends Resource, T>(
  ctx: Context,
  kind: ResourceKind<R>,
  id: string,
  work: (resource: R) => Promise<T>,
): Promise<T> => ctx.lock(`resource/${canonicalId(kind, id)}`, async () => work(await find(ctx, kind, id)));
