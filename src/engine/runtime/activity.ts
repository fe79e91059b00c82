import { LRUCache } from 'lru-cache';
import { z } from 'zod';
import type { Caller } from '../../auth/caller.ts';
import { parseStored } from '../../common/stored-json.ts';
import type { WorkItem } from '../../store/reconciliations.ts';
import type { OnDamage, RecordKind } from '../../store/records.ts';
import type { Store } from '../../store/store.ts';
import { CLOUD_OWNER } from '../accounts.ts';
import type { Settings } from '../settings.ts';
import { DONE, type ReconcilerKind } from '../work.ts';
import type { Reconciler } from '../workers.ts';
import { requesterSchema, storedRequester } from './callers.ts';

// An account is active for a while after each request. Meanwhile its reconcilers look for changes made in CloudStack.

const TIMER: ReconcilerKind = { name: 'account-timer' };
const CAPACITY = 10_000;
const NOTES_PER_SPELL = 10;

const activitySchema = z.object({ id: z.string(), at: z.number(), requester: z.string(), isWriter: z.boolean() });

/** Among the records of the whole cloud, by owner. */
export const activityRecords: RecordKind<z.infer<typeof activitySchema>> = { name: 'activity', schema: activitySchema };

export function accountTimer(store: Store, reconcilers: readonly Reconciler[]): Reconciler {
  return {
    ...TIMER,
    async reconcile(owner, ctx) {
      const { reconcileMs, activeMs } = ctx.settings.operations;
      const activity = await ctx.cloudRecords.get(activityRecords, owner);
      if (!activity || Date.now() - activity.at > activeMs) return DONE;
      // The first look is a period after the request, so that a Describe sets nothing off.
      if (Date.now() - activity.at >= reconcileMs || (await store.reconciliations.get(timerOf(owner)))?.outcome) {
        for (const reconciler of reconcilers) {
          for (const resource of (await reconciler.watchedKeys?.(ctx)) ?? []) {
            await store.reconciliations.remind({
              owner,
              kind: reconciler.name,
              resource,
              requester: activity.requester,
            });
          }
        }
      }
      return { outcome: 'done', againInMs: reconcileMs };
    },
  };
}

const timerOf = (owner: string): WorkItem => ({ owner, kind: TIMER.name, resource: owner });

/** Repairs use the keys of the account's latest writer, since a user who only reads may not be allowed to make them. */
export function createActivityLog(
  store: Store,
  { activeMs }: Settings['operations'],
  onDamage: OnDamage,
): (caller: Caller, isWriter: boolean) => Promise<void> {
  const noted = new LRUCache<string, true>({ max: CAPACITY, ttl: Math.ceil(activeMs / NOTES_PER_SPELL) });
  return async (caller, isWriter) => {
    const { owner, accessKey } = caller;
    const key = `${accessKey} ${String(isWriter)}`;
    if (noted.has(key)) return;
    noted.set(key, true);
    try {
      const requester = await store.transact({ owner: CLOUD_OWNER, held: new Set(), onDamage }, async (tx) => {
        const records = tx.records(CLOUD_OWNER);
        const earlier = await records.get(activityRecords, owner);
        const latest = { requester: storedRequester(caller), isWriter };
        const isSameUser = parseStored(earlier?.requester ?? '', requesterSchema).value?.userId === caller.userId;
        const keys =
          earlier?.isWriter && !isWriter ? { ...earlier, ...(isSameUser && { requester: latest.requester }) } : latest;
        records.put(activityRecords, { ...keys, id: owner, at: Date.now() });
        return keys.requester;
      });
      await store.reconciliations.remind({ ...timerOf(owner), requester });
    } catch (error) {
      noted.delete(key);
      throw error;
    }
  };
}
