import { LRUCache } from 'lru-cache';
import { z } from 'zod';
import { Ec2Error } from '../../../mappings/errors/ec2-error.ts';
import type { Caller } from '../../auth/caller.ts';
import { toJson } from '../../common/stored-json.ts';
import { isLockedOut } from '../errors.ts';
import type { Attempts } from './retry.ts';

/** Whose keys some work is done with. The secret is looked up each time, and never stored. */
export const requesterSchema = z.object({ accessKey: z.string(), userId: z.string() });

export type Requester = z.infer<typeof requesterSchema> & { owner: string };

export const storedRequester = ({ accessKey, userId }: Requester): string => toJson({ accessKey, userId });

/** Finds the keys with which to take work up again. */
export interface Callers {
  /** Notes the key that a user calls with now. */
  seen(caller: Caller): void;
  /** The key that asked for the work or, once that is refused, the same user's latest. */
  resume(requester: Requester, attempts: Attempts): Promise<Caller>;
}

const CAPACITY = 10_000;

export function createCallers(byAccessKey: (accessKey: string) => Promise<Caller>): Callers {
  const latestKeys = new LRUCache<string, string>({ max: CAPACITY });

  async function callerIn(owner: string, accessKey: string): Promise<Caller> {
    const caller = await byAccessKey(accessKey);
    if (caller.owner !== owner) throw new Ec2Error('AuthFailure', 'The key now belongs to another account or project.');
    return caller;
  }

  return {
    seen({ owner, userId, accessKey }) {
      latestKeys.set(`${owner}/${userId}`, accessKey);
    },
    async resume({ owner, accessKey, userId }, { lockedOutAt }) {
      const latest = latestKeys.get(`${owner}/${userId}`) ?? accessKey;
      if (lockedOutAt !== undefined) return callerIn(owner, latest);
      return callerIn(owner, accessKey).catch((error: unknown) => {
        if (!isLockedOut(error) || latest === accessKey) throw error;
        return callerIn(owner, latest);
      });
    },
  };
}
