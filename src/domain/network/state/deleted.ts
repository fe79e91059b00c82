import { z } from 'zod';
import type { Resource, ResourceKind } from '../../../engine/resource.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import type { RecordKind } from '../../../store/records.ts';

const SHOWN_MS = 3_600_000;

interface Deleted {
  id: string;
  view: object;
  deletedAt: number;
}

export const deletedRecords: RecordKind<Deleted> = {
  name: 'deleted-resource',
  schema: z.object({ id: z.string(), view: z.looseObject({}), deletedAt: z.number() }),
  parent: ({ id }) => id.split('-')[0],
  expiresAt: ({ deletedAt }) => deletedAt + SHOWN_MS,
};

/** EC2 shows these kinds as `deleted` for a while, and waiters look for that. The view must hold no secret. */
export function showAsDeleted(tx: Transaction, id: string, view: { State?: string | undefined }): void {
  tx.records.put(deletedRecords, { id, view: { ...view, State: 'deleted' }, deletedAt: Date.now() });
  tx.tags.forget(id);
}

/** The kind as its Describe action sees it. To every other action a deleted resource does not exist. */
export function withDeleted<View extends object>(kind: ResourceKind<Resource<View>>): ResourceKind<Resource<View>> {
  return {
    ...kind,
    async fetch(ctx, query) {
      const living = await kind.fetch(ctx, query);
      const deleted = (await ctx.records.list(deletedRecords, { parents: [kind.prefix] }))
        .filter(({ id }) => !living.some((resource) => resource.id === id))
        .map(({ id, view }) => ({ id, view: view as View }));
      return [...living, ...deleted];
    },
  };
}
