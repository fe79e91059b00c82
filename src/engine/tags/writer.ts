import type { Tag, TagSpecification } from '@aws-sdk/client-ec2';
import { holdableTags } from '../../../mappings/tags.ts';
import { isRefusal } from '../../cloudstack/error.ts';
import type { Context } from '../context.ts';
import type { Operation, OperationKind } from '../operations/operation.ts';
import type { Resource, ResourceKind } from '../resource.ts';
import { fromEc2Tags, overlay, storedTags, type TagChange } from './stored.ts';
import { tagsFor } from './validate.ts';

type Kind = Pick<ResourceKind, 'type' | 'cloudTagType'>;
type Target = Pick<Resource, 'id' | 'uuid' | 'borrowed'>;

/**
 * A change goes to the store first, where it is whole and visible at once. It then moves on to CloudStack,
 * which can only delete and create, as far as CloudStack can hold it.
 */
export interface TagWriter {
  /** With no changes, it moves the tags of something that has only now got its UUID. */
  change(kind: Kind, target: Target, changes: readonly TagChange[]): Promise<void>;
  /** Gives a new resource the tags that this request specifies for its type, and returns them. */
  onCreate(kind: Kind, target: Target): Promise<Tag[]>;
  /** For resources that no longer exist. */
  forget(...ids: string[]): Promise<void>;
}

interface Move {
  id: string;
  uuid: string;
  cloudType: string;
}

const withTagLock = <T>(ctx: Context, id: string, work: () => Promise<T>): Promise<T> => ctx.lock(`tags/${id}`, work);

const saveChanges = (ctx: Context, id: string, changes: TagChange[]): Promise<void> =>
  changes.length > 0 ? ctx.records.put(storedTags, { id, changes }) : ctx.records.remove(storedTags, id);

async function moveToCloudStack({ state: { id, uuid, cloudType } }: Operation<Move>, ctx: Context): Promise<void> {
  await withTagLock(ctx, id, async () => {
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
    await saveChanges(
      ctx,
      id,
      missing.filter((tag) => !fresh.includes(tag)),
    );
  });
}

/** Once a change is in the store, moving it on is right whatever became of its request. */
export const tagSync: OperationKind<Move> = { name: 'move-tags', finish: moveToCloudStack, undo: moveToCloudStack };

export function createTagWriter(context: () => Context, specifications: readonly TagSpecification[]): TagWriter {
  async function change(kind: Kind, { id, uuid, borrowed }: Target, changes: readonly TagChange[]): Promise<void> {
    const ctx = context();
    const cloudType = borrowed ? undefined : kind.cloudTagType;
    const move = uuid !== undefined && cloudType !== undefined ? { id, uuid, cloudType } : undefined;
    if (move) await ctx.operations.begin(tagSync, { state: move });
    if (changes.length === 0) return;
    await withTagLock(ctx, id, async () => {
      const earlier = (await ctx.records.get(storedTags, id))?.changes ?? [];
      const merged = [...earlier.filter(({ key }) => !changes.some((next) => next.key === key)), ...changes];
      await saveChanges(ctx, id, move ? merged : merged.filter(({ value }) => value !== null));
    });
  }

  return {
    change,
    async onCreate(kind, target) {
      const tags = tagsFor(specifications, kind.type);
      if (tags.length > 0) await change(kind, target, fromEc2Tags(tags));
      return tags;
    },
    async forget(...ids) {
      const ctx = context();
      for (const id of ids) await withTagLock(ctx, id, () => ctx.records.remove(storedTags, id));
    },
  };
}
