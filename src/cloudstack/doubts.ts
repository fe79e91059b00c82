import { LRUCache } from 'lru-cache';
import { CloudStackError } from './error.ts';

/** `key` is the same for every try of one write. */
export type Attempt = <T>(key: string, write: () => Promise<T>) => Promise<T>;

const DOUBT_MS = 10 * 60_000;

/**
 * A write whose outcome was lost can land between its retry's look at CloudStack and its retry, which is then refused
 * for being done already. So such a write's next refusal passes for an interruption, and its caller looks again.
 */
export function createAttempts(): Attempt {
  const inDoubt = new LRUCache<string, true>({ ttl: DOUBT_MS, max: 100 });
  return async (key, write) => {
    try {
      return await write();
    } catch (error) {
      if (!(error instanceof CloudStackError) || error.outcome === 'not-run') throw error;
      if (error.transient) inDoubt.set(key, true);
      else if (inDoubt.has(key) && inDoubt.delete(key)) {
        throw new CloudStackError(
          error.command,
          0,
          `an earlier try may have got through: ${error.text}`,
          'interrupted',
        );
      }
      throw error;
    }
  };
}
