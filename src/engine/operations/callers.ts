import { LRUCache } from 'lru-cache';
import type { Caller } from '../../auth/caller.ts';
import type { Entry } from './journal.ts';
import { isLockedOut } from './retry.ts';

/** Finds the keys with which to take an operation up again. */
export interface Callers {
  /** Notes the key that a user calls with now. */
  seen(caller: Caller): void;
  /** The key that began the operation or, once that is refused, the same user's latest. */
  resume(owner: string, entry: Entry): Promise<Caller>;
}

const CAPACITY = 10_000;

export function createCallers(byAccessKey: (accessKey: string) => Promise<Caller>): Callers {
  const latestKeys = new LRUCache<string, string>({ max: CAPACITY });

  async function callerIn(owner: string, accessKey: string): Promise<Caller> {
    const caller = await byAccessKey(accessKey);
    if (caller.owner !== owner) throw new Error('the key now belongs to another account or project');
    return caller;
  }

  return {
    seen({ owner, userId, accessKey }) {
      latestKeys.set(`${owner}/${userId}`, accessKey);
    },
    async resume(owner, { accessKey, userId, lockedOutAt }) {
      const latest = latestKeys.get(`${owner}/${userId}`) ?? accessKey;
      if (lockedOutAt !== undefined) return callerIn(owner, latest);
      return callerIn(owner, accessKey).catch((error: unknown) => {
        if (!isLockedOut(error) || latest === accessKey) throw error;
        return callerIn(owner, latest);
      });
    },
  };
}
