import { LRUCache } from 'lru-cache';

export interface TokenBuckets {
  /** False, and nothing taken, if that bucket is empty. */
  take(name: string): boolean;
  giveBack(name: string): void;
}

/** One bucket for each name, created full. A rate of 0 means no limit. */
export function createTokenBuckets(perSecond: number, burst: number): TokenBuckets {
  const buckets = new LRUCache<string, { tokens: number; at: number }>({ max: 10_000 });

  function change(name: string, by: number): boolean {
    if (perSecond === 0) return true;
    const now = performance.now();
    const { tokens, at } = buckets.get(name) ?? { tokens: burst, at: now };
    const left = Math.min(burst, tokens + ((now - at) / 1000) * perSecond) + by;
    if (left >= 0) buckets.set(name, { tokens: left, at: now });
    return left >= 0;
  }

  return { take: (name) => change(name, -1), giveBack: (name) => void change(name, 1) };
}
