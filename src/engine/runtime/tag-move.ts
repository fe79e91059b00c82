import { z } from 'zod';
import { holdableTags } from '../../../mappings/tags.ts';
import { isRefusal } from '../../cloudstack/error.ts';
import type { Context } from '../context.ts';
import { overlay, storedTags, tagQueueOf, type StoredTags, type TagChange } from '../tags/stored.ts';
import type { Transaction } from '../transaction.ts';
import { DONE, type Run } from '../work.ts';
import type { Reconciler, Workflow } from '../workers.ts';

const moveSchema = z.object({ id: z.string(), uuid: z.string(), cloudType: z.string() });

type Move = z.infer<typeof moveSchema>;

export function saveTags({ records }: Pick<Transaction, 'records'>, tags: StoredTags): void {
  if (tags.changes.length > 0) records.put(storedTags, tags);
  else records.remove(storedTags, tags.id);
}

/** A write of an earlier try may still land and undo this one's, so the store keeps the changes for that long. */
async function watchTags(tx: Transaction, { id, ...target }: Move): Promise<void> {
  const until = Date.now() + tx.settings.operations.lostReplyMs;
  await tx.records.update(storedTags, id, { watch: { ...target, until } });
  tx.reconcile(tagWatch, id);
}

/** CloudStack can only delete and create tags. Those that it cannot hold stay in the store. */
async function moveToCloudStack({ state, isResumed }: Run<Move>, ctx: Context): Promise<void> {
  const { id, uuid, cloudType } = state;
  const stored = await ctx.records.get(storedTags, id);
  if (!stored) return;
  if (isResumed) await ctx.transact((tx) => watchTags(tx, state));
  const target = { resourcetype: cloudType, resourceids: [uuid] };
  const present = await ctx.cloud.list('listTags', { resourcetype: cloudType, resourceid: uuid });
  const stale = present.filter((tag) =>
    stored.changes.some(({ key, value }) => key === tag.key && value !== tag.value),
  );
  const kept = present.filter((tag) => !stale.includes(tag));
  const missing = overlay([], stored).filter(({ key }) => !kept.some((tag) => tag.key === key));
  const fresh = holdableTags(missing, kept);
  try {
    if (stale.length > 0) await ctx.cloud.call('deleteTags', { ...target, tags: stale.map(({ key }) => ({ key })) });
    if (fresh.length > 0) await ctx.cloud.call('createTags', { ...target, tags: fresh.map((tag) => ({ ...tag })) });
  } catch (error) {
    // The store goes on holding what CloudStack will not take.
    if (isRefusal(error)) return;
    throw error;
  }
  const unmoved = new Set(missing.filter((tag) => !fresh.includes(tag)).map(({ key }) => key));
  const hasMoved = ({ key, value }: TagChange): boolean =>
    !unmoved.has(key) && stored.changes.some((sent) => sent.key === key && sent.value === value);
  await ctx.transact(async (tx) => {
    const now = await tx.records.get(storedTags, id);
    if (now && !now.watch) saveTags(tx, { id, changes: now.changes.filter((change) => !hasMoved(change)) });
  });
}

/** Once a change is in the store, moving it on is right whatever became of its request. */
export const tagMove: Workflow<Move> = {
  name: 'move-tags',
  schema: moveSchema,
  finish: moveToCloudStack,
  undo: moveToCloudStack,
};

/** Moves a resource's tags once more, when a write that was cut short can no longer land. */
export const tagWatch: Reconciler = {
  name: 'watch-tags',
  reconcile: (id, ctx) =>
    ctx.transact(async ({ records, workflows }) => {
      const { watch } = (await records.get(storedTags, id)) ?? {};
      if (!watch) return DONE;
      const { until, ...target } = watch;
      if (until > Date.now()) return { ...DONE, againInMs: until - Date.now() };
      await records.update(storedTags, id, { watch: undefined });
      workflows.start(tagMove, { state: { id, ...target }, resource: id, queue: tagQueueOf(id) });
      return DONE;
    }),
};
