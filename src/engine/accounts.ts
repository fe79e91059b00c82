import { LRUCache } from 'lru-cache';
import type { Caller } from '../auth/caller.ts';
import type { RecordKind, Records } from '../store/records.ts';

/** CloudStack names other accounts to an ordinary user but hides their UUIDs, from which account ids derive. */
export interface KnownAccount {
  /** Domain and name, or the project's UUID: a name that passes to a new account replaces the old entry. */
  id: string;
  accountId: string;
  domainId: string;
  name: string;
  projectId?: string | undefined;
}

const REMEMBERED_MS = 3_600_000;
const CAPACITY = 10_000;

export const accountKey = (domainId: string, name: string): string => `${domainId}/${name.toLowerCase()}`;

/** The accounts that have called the gateway. They are among the records of the whole cloud. */
export const knownAccounts: RecordKind<KnownAccount> = { name: 'account', holder: ({ accountId }) => accountId };

export function createAccountRegistrar(records: Records): (caller: Caller) => Promise<void> {
  const registered = new LRUCache<string, string>({ max: CAPACITY, ttl: REMEMBERED_MS });
  return async ({ accountId, domainId, accountName: name, projectId }) => {
    const id = projectId ?? accountKey(domainId, name);
    if (registered.get(id) === accountId) return;
    await records.put(knownAccounts, { id, accountId, domainId, name, projectId });
    const formerNames = (await records.list(knownAccounts, { holders: [accountId] })).filter((each) => each.id !== id);
    for (const former of formerNames) await records.remove(knownAccounts, former.id);
    registered.set(id, accountId);
  };
}
