import { LRUCache } from 'lru-cache';

export interface Item<View extends object = object> {
  id: string;
  view: View;
}

/** A whole list, in id order, as it stood at one revision of its account. */
export interface Snapshot<View extends object = object> {
  revision: number;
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
