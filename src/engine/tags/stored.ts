import type { Tag } from '@aws-sdk/client-ec2';
import { z } from 'zod';
import type { CloudTag } from '../../cloudstack/commands/tags.ts';
import type { RecordKind } from '../../store/records.ts';

/** A null value deletes the key. */
export interface TagChange {
  key: string;
  value: string | null;
}

/** A resource's tags that CloudStack cannot hold, and changes that have yet to reach it. */
export interface StoredTags {
  id: string;
  changes: TagChange[];
  /** A write that was cut short may land until then, so the changes stay here even once they have moved. */
  watch?: { until: number; uuid: string; cloudType: string } | undefined;
}

export const storedTags: RecordKind<StoredTags> = {
  name: 'tags',
  schema: z.object({
    id: z.string(),
    changes: z.array(z.object({ key: z.string(), value: z.string().nullable() })),
    watch: z.object({ until: z.number(), uuid: z.string(), cloudType: z.string() }).optional(),
  }),
  parent: ({ id }) => id.slice(0, id.lastIndexOf('-')),
};

/** The queue in which a resource's tags move to CloudStack. */
export const tagQueueOf = (id: string): string => `tags/${id}`;

export function overlay(
  tags: readonly CloudTag[],
  stored: Pick<StoredTags, 'changes'> | undefined,
): readonly CloudTag[] {
  if (!stored) return tags;
  const kept = tags.filter((tag) => !stored.changes.some(({ key }) => key === tag.key));
  return [...kept, ...stored.changes.flatMap(({ key, value }) => (value === null ? [] : [{ key, value }]))];
}

export const toEc2Tags = (tags: readonly CloudTag[]): Tag[] =>
  tags.map(({ key, value }) => ({ Key: key, Value: value }));

export const fromEc2Tags = (tags: readonly Tag[]): CloudTag[] =>
  tags.map(({ Key = '', Value = '' }) => ({ key: Key, value: Value }));
