import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import type { Caller } from '../../auth/caller.ts';
import { parseStored, toJson } from '../../common/stored-json.ts';
import { LeaseLost, type Lease } from '../../store/leases.ts';
import type { ReconciliationRow, WorkItem } from '../../store/reconciliations.ts';
import { toFailure } from '../errors.ts';
import type { Reconciler } from '../workers.ts';
import { requesterSchema, storedRequester } from './callers.ts';
import { aboutWork, afterFailure, attemptsSchema } from './retry.ts';
import type { RunnerOptions } from './runner-options.ts';

/** Passes that no request is waiting for. This bounds the load that timers put on CloudStack. */
const SWEPT_AT_ONCE = 16;
const LOOK_AGAIN_MS = 500;
const GIVEN_UP_RETRY_MS = 15 * 60_000;

const progressSchema = attemptsSchema.extend({ inDoubtUntil: z.number().optional() });

export type Outcome = NonNullable<ReconciliationRow['outcome']>;

const topicOf = ({ owner, kind, resource }: WorkItem): string => `${owner}/${kind}/${resource}`;

/** Runs reconcilers' passes: those that this replica's transactions ask for, and any that are due. */
export class ReconcileRunner {
  readonly #options: RunnerOptions;
  readonly #reconcilers: ReadonlyMap<string, Reconciler>;
  #swept = 0;

  constructor(options: RunnerOptions, reconcilers: readonly Reconciler[]) {
    this.#options = options;
    this.#reconcilers = new Map(reconcilers.map((reconciler) => [reconciler.name, reconciler]));
  }

  /** Runs the passes that are due for an item, unless some replica is at it already. It never rejects. */
  wake(item: WorkItem, caller?: Caller): Promise<void> {
    const { replica, log } = this.#options;
    return replica.track(
      this.#runWhileDue(item, caller).catch((error: unknown) => {
        if (!replica.isStopped)
          log.warn({ kind: item.kind, resource: item.resource, reason: String(error) }, 'pass postponed');
      }),
    );
  }

  async takeOverDue(): Promise<void> {
    const { store, replica } = this.#options;
    const room = SWEPT_AT_ONCE - this.#swept;
    if (room <= 0 || !replica.isServing) return;
    for (const { owner, kind, resource, leased_to } of await store.reconciliations.due(
      [...this.#reconcilers.keys()],
      room,
    )) {
      if (replica.holds(leased_to)) continue;
      this.#swept++;
      void this.wake({ owner, kind, resource }).finally(() => this.#swept--);
    }
  }

  /** Waits until a pass that saw this revision has ended in one of these ways, or the work is given up. */
  async until(
    item: WorkItem,
    revision: number,
    outcomes: readonly Outcome[],
    deadline: number,
  ): Promise<'met' | 'given-up' | 'late'> {
    const { store, replica } = this.#options;
    let result: 'met' | 'given-up' | 'late' = 'late';
    await replica.until(topicOf(item), deadline, async () => {
      const row = await store.reconciliations.get(item);
      // A row goes when it is done, and one that a reminder has made since has an earlier revision.
      if (!row || row.wanted < revision) result = 'met';
      else if (row.observed < revision) return false;
      else if (outcomes.some((outcome) => outcome === row.outcome)) result = 'met';
      else if (row.failed_at !== null) result = 'given-up';
      return result !== 'late';
    });
    return result;
  }

  async #runWhileDue(item: WorkItem, caller: Caller | undefined): Promise<void> {
    const { store, replica } = this.#options;
    for (let isDue = true; isDue && !replica.isStopped;) {
      const lease: Lease = { table: 'reconciliations', holder: randomUUID() };
      const row = await store.reconciliations.takeOver(item, lease.holder, replica.leaseEnd());
      if (!row) return;
      replica.keep(lease);
      try {
        isDue = await this.#pass(row, lease, caller);
      } finally {
        replica.letGo(lease);
        replica.announce(topicOf(item));
      }
    }
  }

  /** True if more is wanted by its end. */
  async #pass(row: ReconciliationRow, lease: Lease, known: Caller | undefined): Promise<boolean> {
    const { store, replica, callers, settings, log } = this.#options;
    const reconciler = this.#reconcilers.get(row.kind);
    if (!reconciler) throw new Error(`${row.kind} is not in the catalogue`);
    const keys = parseStored(row.requester, requesterSchema).value ?? { accessKey: '', userId: '' };
    const requester = { ...keys, owner: row.owner };
    const before = parseStored(row.data, progressSchema).value ?? {};
    try {
      const caller = known?.accessKey === keys.accessKey ? known : await callers.resume(requester, before);
      const begunAt = Date.now();
      const { outcome, againInMs } = await this.#options.withContext(caller, lease, (ctx) =>
        reconciler.reconcile(row.resource, ctx, {
          isInDoubt: row.outcome === 'failed' || Boolean(before.inDoubtUntil),
          isRequested: row.wanted > Math.max(row.observed, 0),
        }),
      );
      const now = Date.now();
      // A write that an earlier pass got no reply to may yet land, and must not go unseen.
      const inDoubtUntil = row.outcome === 'failed' ? now + settings.lostReplyMs : (before.inDoubtUntil ?? 0);
      const pause = againInMs ?? (outcome === 'done' ? Infinity : LOOK_AGAIN_MS);
      const nextAt = Math.min(now + pause, inDoubtUntil > begunAt ? inDoubtUntil : Infinity);
      // A key that took the place of a refused one must outlast this process.
      const newKeys = caller.accessKey === keys.accessKey ? {} : { requester: storedRequester(caller) };
      const changes = { ...newKeys, outcome, data: toJson({ inDoubtUntil }), error: null, failed_at: null };
      return await store.reconciliations.finish(row, changes, nextAt === Infinity ? undefined : nextAt);
    } catch (error) {
      if (error instanceof LeaseLost || replica.isStopped) return false;
      const { attempts, retryAt } = afterFailure(before, error);
      const about = { ...aboutWork(row), reason: String(error) };
      if (retryAt === undefined && row.failed_at === null) log.error(about, 'operation given up');
      else log.warn(about, 'operation postponed');
      if (reconciler.onFailure) {
        await this.#options.transact(requester, lease, (tx) =>
          reconciler.onFailure?.(row.resource, tx, toFailure(error)),
        );
      }
      const failed_at = retryAt === undefined ? (row.failed_at ?? Date.now()) : null;
      const changes = { outcome: 'failed', data: toJson(attempts), error: String(error), failed_at } as const;
      return store.reconciliations.finish(row, changes, retryAt ?? Date.now() + GIVEN_UP_RETRY_MS);
    }
  }
}
