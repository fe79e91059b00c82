import { LRUCache } from 'lru-cache';
import { z } from 'zod';
import type { Caller } from '../auth/caller.ts';
import type { OnDamage, RecordKind } from '../store/records.ts';
import type { Store } from '../store/store.ts';

/** CloudStack names other accounts to an ordinary user but hides their UUIDs, from which account ids derive. */
export interface KnownAccount {
  /** Domain and name, or the project's UUID: a name that passes to a new account replaces the old entry. */
  id: string;
  accountId: string;
  domainId: string;
  name: string;
  projectId?: string | undefined;
}

/** The owner of the records that belong to the whole cloud. */
export const CLOUD_OWNER = 'cloud';

const REMEMBERED_MS = 3_600_000;
const CAPACITY = 10_000;

export const accountKey = (domainId: string, name: string): string => `${domainId}/${name.toLowerCase()}`;

/** The accounts that have called the gateway. They are among the records of the whole cloud. */
export const knownAccounts: RecordKind<KnownAccount> = {
  name: 'account',
  schema: z.object({
    id: z.string(),
    accountId: z.string(),
    domainId: z.string(),
    name: z.string(),
    projectId: z.string().optional(),
  }),
  holder: ({ accountId }) => accountId,
};

export function createAccountRegistrar(store: Store, onDamage: OnDamage): (caller: Caller) => Promise<void> {
  const registered = new LRUCache<string, string>({ max: CAPACITY, ttl: REMEMBERED_MS });
  return async ({ accountId, domainId, accountName: name, projectId }) => {
    const id = projectId ?? accountKey(domainId, name);
    if (registered.get(id) === accountId) return;
    await store.transact({ owner: CLOUD_OWNER, held: new Set(), onDamage }, async (tx) => {
      const records = tx.records(CLOUD_OWNER);
      for (const formerId of await records.ids(knownAccounts, { holders: [accountId] }))
        records.remove(knownAccounts, formerId);
      records.put(knownAccounts, { id, accountId, domainId, name, projectId });
    });
    registered.set(id, accountId);
  };
}
