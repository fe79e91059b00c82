import { randomUUID } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { put, type RecordKind, type Records, type Write } from '../store/records.ts';

export interface Item<View extends object = object> {
  id: string;
  view: View;
}

/** A whole list, in id order, as it stood at one revision of its account. */
export interface Snapshot<View extends object = object> {
  revision: string;
  items: readonly Item<View>[];
}

/** What this replica remembers of the walks through one list, so that a later page need not list everything again. */
export interface WalkCache {
  /** `weight` is the rough size of an item, in hundreds of bytes. */
  keep(walk: string, snapshot: Snapshot, weight: number): void;
  snapshot(walk: string): Snapshot | undefined;
  /** They outlast the snapshot, and a write does not outdate them. */
  ids(walk: string): readonly string[] | undefined;
  forget(walk: string): void;
}

/** It bounds how late a later page shows what was changed in CloudStack directly. */
const SNAPSHOT_TTL_MS = 60_000;
const SNAPSHOTS_WEIGHT = 750_000;
const IDS_TTL_MS = 10 * 60_000;
const CACHED_IDS = 500_000;

const REVISION_ID = 'latest';

export const revisions: RecordKind<{ id: string; revision: string; at: number }> = {
  name: 'revision',
  expiresAt: ({ at }) => at + IDS_TTL_MS,
};

/** Committed with every write, which ends the account's snapshots on all replicas. */
export const newRevision = (): Write => put(revisions, { id: REVISION_ID, revision: randomUUID(), at: Date.now() });

export const readRevision = async (records: Records): Promise<string> =>
  (await records.get(revisions, REVISION_ID))?.revision ?? '';

/** `describeList` tells apart the callers, actions and parameters that must not share a walk. */
export function createWalkCaches(): (describeList: () => string) => WalkCache {
  const snapshots = new LRUCache<string, Snapshot>({
    maxSize: SNAPSHOTS_WEIGHT,
    ttl: SNAPSHOT_TTL_MS,
    ttlAutopurge: true,
  });
  const ids = new LRUCache<string, readonly string[]>({ maxSize: CACHED_IDS, ttl: IDS_TTL_MS });
  return (describeList) => ({
    keep(walk, snapshot, weight) {
      const { items } = snapshot;
      snapshots.set(walk + describeList(), snapshot, { size: items.length * weight });
      ids.set(
        walk + describeList(),
        items.map(({ id }) => id),
        { size: items.length },
      );
    },
    snapshot: (walk) => snapshots.get(walk + describeList()),
    ids: (walk) => ids.get(walk + describeList()),
    forget(walk) {
      snapshots.delete(walk + describeList());
      ids.delete(walk + describeList());
    },
  });
}
