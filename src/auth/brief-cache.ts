import { LRUCache } from 'lru-cache';
import { Ec2Error } from '../../mappings/errors/ec2-error.ts';

/** Short, so that someone who has just been given a key or a membership does not wait long. */
const REFUSAL_MS = 5000;

export type BriefCache<T> = (name: string, load: () => Promise<T>) => Promise<T>;

/**
 * Shares a load among concurrent requests and remembers its answer, or its refusal. An outage is not remembered.
 * An entry's age counts from the start of its load, so a slow answer cannot outlive `ttl`.
 */
export function createBriefCache<T>(ttl: number): BriefCache<T> {
  // `max` would set aside room for every entry at once.
  const entries = new LRUCache<string, Promise<T>>({
    maxSize: 20_000,
    sizeCalculation: () => 1,
    ttl,
    ttlAutopurge: true,
  });

  return (name, load) => {
    const cached = entries.get(name);
    if (cached) return cached;
    const loading = load();
    entries.set(name, loading);
    loading.catch((error: unknown) => {
      if (entries.peek(name) !== loading) return;
      entries.delete(name);
      if (error instanceof Ec2Error && error.status < 500) {
        entries.set(name, loading, { ttl: Math.min(ttl, REFUSAL_MS) });
      }
    });
    return loading;
  };
}
