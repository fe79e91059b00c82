import type { TagSpecification } from '@aws-sdk/client-ec2';
import { z } from 'zod';
import { holdableTags } from '../../../mappings/tags.ts';
import { isRefusal } from '../../cloudstack/error.ts';
import type { Context } from '../context.ts';
import { fromEc2Tags, overlay, storedTags, tagQueueOf, type TagChange } from '../tags/stored.ts';
import { tagsFor } from '../tags/validate.ts';
import type { TaggableKind, TagTarget, TagWriter, Transaction } from '../transaction.ts';
import type { Run } from '../work.ts';
import type { Workflow } from '../workers.ts';

const moveSchema = z.object({ id: z.string(), uuid: z.string(), cloudType: z.string() });

type Move = z.infer<typeof moveSchema>;

function saveChanges({ records }: Pick<Transaction, 'records'>, id: string, changes: TagChange[]): void {
  if (changes.length > 0) records.put(storedTags, { id, changes });
  else records.remove(storedTags, id);
}

/** CloudStack can only delete and create tags. Those that it cannot hold stay in the store. */
async function moveToCloudStack({ state: { id, uuid, cloudType } }: Run<Move>, ctx: Context): Promise<void> {
  const stored = await ctx.records.get(storedTags, id);
  if (!stored) return;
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
    const { changes = [] } = (await tx.records.get(storedTags, id)) ?? {};
    saveChanges(
      tx,
      id,
      changes.filter((change) => !hasMoved(change)),
    );
  });
}

/** Once a change is in the store, moving it on is right whatever became of its request. */
export const tagMove: Workflow<Move> = {
  name: 'move-tags',
  schema: moveSchema,
  finish: moveToCloudStack,
  undo: moveToCloudStack,
};

export function createTagWriter(
  tx: Pick<Transaction, 'records' | 'workflows'>,
  specifications: readonly TagSpecification[],
): TagWriter {
  async function change(
    kind: TaggableKind,
    { id, uuid, borrowed }: TagTarget,
    changes: readonly TagChange[],
  ): Promise<void> {
    const cloudType = borrowed ? undefined : kind.cloudTagType;
    const move = uuid !== undefined && cloudType !== undefined ? { id, uuid, cloudType } : undefined;
    const earlier = (await tx.records.get(storedTags, id))?.changes ?? [];
    const merged = [...earlier.filter(({ key }) => !changes.some((next) => next.key === key)), ...changes];
    if (changes.length > 0) saveChanges(tx, id, move ? merged : merged.filter(({ value }) => value !== null));
    if (move && merged.length > 0) tx.workflows.start(tagMove, { state: move, resource: id, queue: tagQueueOf(id) });
  }

  return {
    change,
    async onCreate(kind, target) {
      const tags = tagsFor(specifications, kind.type);
      if (tags.length > 0) await change(kind, target, fromEc2Tags(tags));
      return tags;
    },
    forget(...ids) {
      for (const id of ids) tx.records.remove(storedTags, id);
    },
  };
}
