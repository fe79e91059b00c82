import type { TagSpecification } from '@aws-sdk/client-ec2';
import { fromEc2Tags, storedTags, tagQueueOf, type TagChange } from '../tags/stored.ts';
import { tagsFor } from '../tags/validate.ts';
import type { TaggableKind, TagTarget, TagWriter, Transaction } from '../transaction.ts';
import { saveTags, tagMove } from './tag-move.ts';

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
    const { changes: earlier = [], watch } = (await tx.records.get(storedTags, id)) ?? {};
    const merged = [...earlier.filter(({ key }) => !changes.some((next) => next.key === key)), ...changes];
    const kept = move ? merged : merged.filter(({ value }) => value !== null);
    if (changes.length > 0) saveTags(tx, { id, changes: kept, watch });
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
