import { LRUCache } from 'lru-cache';
import { idFromUuid } from '../../mappings/ids.ts';

/** From an EC2 id back to its UUID, of which the id holds only the first half. */
export interface UuidIndex {
  remember(id: string, uuid: string): void;
  /** The UUIDs of those ids that have one. `listAll` is a light listing, made only if an id is new to us. */
  resolve(prefix: string, ids: readonly string[], listAll: () => Promise<readonly { id: string }[]>): Promise<string[]>;
}

const CAPACITY = 200_000;

/** An id's UUID never changes, so entries need no expiry. */
export function createUuidIndexes(): (owner: string) => UuidIndex {
  const known = new LRUCache<string, string>({ maxSize: CAPACITY, sizeCalculation: () => 1 });
  return (owner) => ({
    remember: (id, uuid) => void known.set(owner + id, uuid),
    async resolve(prefix, ids, listAll) {
      const cached = ids.flatMap((id) => known.get(owner + id) ?? []);
      if (cached.length === ids.length) return cached;
      const listed = new Map((await listAll()).map(({ id: uuid }) => [idFromUuid(prefix, uuid), uuid]));
      for (const [id, uuid] of listed) known.set(owner + id, uuid);
      return ids.flatMap((id) => listed.get(id) ?? known.get(owner + id) ?? []);
    },
  });
}
