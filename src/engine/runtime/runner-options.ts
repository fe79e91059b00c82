import type { Logger } from 'pino';
import type { Caller } from '../../auth/caller.ts';
import type { Lease } from '../../store/leases.ts';
import type { Store } from '../../store/store.ts';
import type { StoreTransaction } from '../../store/transactions.ts';
import type { Context } from '../context.ts';
import type { Settings } from '../settings.ts';
import type { Transaction } from '../transaction.ts';
import type { Callers, Requester } from './callers.ts';
import type { Replica } from './replica.ts';

/** What the runners of both kinds of work need. */
export interface RunnerOptions {
  store: Store;
  replica: Replica;
  callers: Callers;
  settings: Settings['operations'];
  log: Logger;
  /** Runs `work` under a lease, with a context of its own. */
  withContext<T>(caller: Caller, lease: Lease, work: (ctx: Context) => Promise<T>): Promise<T>;
  /** A change under a lease that needs no keys. */
  transact(
    requester: Requester,
    lease: Lease,
    change: (tx: Transaction, raw: StoreTransaction) => unknown,
  ): Promise<unknown>;
}
