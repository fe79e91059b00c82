import { randomUUID } from 'node:crypto';
import { EventEmitter, once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { toEc2Error } from '../../../mappings/errors/index.ts';
import type { Caller } from '../../auth/caller.ts';
import { Ec2Error } from '../../protocol/error.ts';
import { fromJson, toJson } from '../../store/json.ts';
import type { Lease, OperationRow, OperationRows } from '../../store/operations.ts';
import type { Context } from '../context.ts';
import type { Settings } from '../settings.ts';
import { Journal, LeaseLost, type Entry } from './journal.ts';
import type { OperationKind, OperationSpec } from './operation.ts';

export interface RunnerOptions {
  rows: OperationRows;
  kinds: readonly OperationKind[];
  settings: Settings['operations'];
  log: Logger;
  resume(accessKey: string): Promise<Caller>;
  /** Runs `work` as a unit of its own, as a request is run. */
  withContext(caller: Caller, work: (ctx: Context) => Promise<void>): Promise<void>;
}

const QUEUE_POLL_MS = 250;
const MAX_RETRY_DELAY_MS = 60_000;
const MAX_REFUSALS = 15;
const MAX_AGE_MS = 7 * 24 * 3_600_000;
const TAKE_OVERS_PER_SWEEP = 100;
const DRAIN_MS = 10_000;

export const isOutage = (error: unknown): boolean => toEc2Error(error).status === 503;

/** Drives operations to their end: this replica's own, and those whose lease has run out. */
export class Runner {
  readonly #options: RunnerOptions;
  readonly #held = new Map<string, Lease>();
  readonly #driving = new Set<Promise<unknown>>();
  readonly #ended = new EventEmitter().setMaxListeners(0);
  #draining = false;

  constructor(options: RunnerOptions) {
    this.#options = options;
  }

  async record<S extends object>(
    caller: Caller,
    kind: OperationKind<S>,
    { state, resource, queue }: OperationSpec<S>,
    phase: OperationRow['phase'],
  ): Promise<Journal<S>> {
    const { rows, kinds, settings } = this.#options;
    if (!kinds.some(({ name }) => name === kind.name)) throw new Error(`${kind.name} is not in the catalogue`);
    const id = randomUUID();
    const progress = { begunAt: Date.now(), setbacks: 0, refusals: 0, done: {}, jobs: {}, sent: {} };
    const row = {
      ...{ id, owner: caller.owner, kind: kind.name, resource: resource ?? id, queue: queue ?? resource ?? id, phase },
      data: toJson({ accessKey: caller.accessKey, state, ...progress } satisfies Entry),
      leased_to: randomUUID(),
      leased_until: Date.now() + settings.leaseMs,
    };
    await rows.insert(row);
    this.#held.set(row.leased_to, row);
    return new Journal<S>(row, rows, caller.cloud, settings.lostReplyMs);
  }

  /** Finishes or undoes an operation, and never rejects: it gives the error that stopped it, if one did. */
  drive(journal: Journal, caller: Caller): Promise<unknown> {
    const outcome = this.#advance(journal, caller)
      .catch(async (error: unknown) => {
        await this.#postpone(journal.row, journal.entry, error);
        return error;
      })
      .finally(() => this.#driving.delete(outcome));
    this.#driving.add(outcome);
    return outcome;
  }

  async forget({ row }: Journal): Promise<void> {
    this.#held.delete(row.leased_to);
    await this.#options.rows.remove(row);
    this.#ended.emit(row.queue);
  }

  /** Stops renewing a lease, so that whichever replica sweeps next decides from what the store says. */
  release({ row }: Journal): void {
    this.#held.delete(row.leased_to);
  }

  /** Waits until `id` is first in its queue or, without one, until the queue is empty. */
  async awaitTurn(owner: string, queue: string, id?: string, deadline = Infinity): Promise<void> {
    for (;;) {
      const waiting = await this.#options.rows.list(owner, { queue });
      if (waiting[0]?.id === id) return;
      if (id !== undefined && !waiting.some((row) => row.id === id)) throw new LeaseLost();
      if (this.#draining || Date.now() > deadline) {
        throw new Ec2Error('Unavailable', `An earlier change to ${queue} is still under way. Try again.`);
      }
      await once(this.#ended, queue, { signal: AbortSignal.timeout(QUEUE_POLL_MS) }).catch(() => undefined);
    }
  }

  async renewLeases(): Promise<void> {
    await this.#options.rows.renew([...this.#held.keys()], Date.now() + this.#options.settings.leaseMs);
  }

  async takeOverExpired(): Promise<void> {
    const { rows, kinds, settings } = this.#options;
    for (const expired of await rows.expired(TAKE_OVERS_PER_SWEEP)) {
      // An unknown kind belongs to a replica of a newer release.
      if (this.#draining || this.#held.has(expired.leased_to) || !kinds.some(({ name }) => name === expired.kind))
        continue;
      const row = await rows.takeOver(expired, randomUUID(), Date.now() + settings.leaseMs);
      if (row) void this.#resume(row);
    }
  }

  /** Gives running operations a little time, then hands the rest to other replicas or to the next start. */
  async drain(): Promise<void> {
    const timeUp = new AbortController();
    const timer = sleep(DRAIN_MS, undefined, { signal: timeUp.signal }).catch(() => undefined);
    await Promise.race([Promise.all(this.#driving), timer]);
    timeUp.abort();
    this.#draining = true;
    const leases = [...this.#held.values()];
    this.#held.clear();
    await Promise.allSettled(
      leases.map((lease) => this.#options.rows.update(lease, { leased_to: '', leased_until: 0 })),
    );
  }

  async #resume(row: OperationRow): Promise<void> {
    const { rows, settings } = this.#options;
    const entry = fromJson(row.data) as Entry;
    this.#held.set(row.leased_to, row);
    try {
      const caller = await this.#options.resume(entry.accessKey);
      await this.drive(new Journal(row, rows, caller.cloud, settings.lostReplyMs), caller);
    } catch (error) {
      await this.#postpone(row, entry, error);
    }
  }

  async #advance(journal: Journal, caller: Caller): Promise<unknown> {
    const { row, entry } = journal;
    const kind = this.#options.kinds.find(({ name }) => name === row.kind);
    let failure: unknown;
    if (row.phase === 'accepted') {
      await this.awaitTurn(row.owner, row.queue, row.id);
      try {
        await this.#options.withContext(caller, async (ctx) => kind?.finish?.(journal, ctx));
        await this.forget(journal);
        return undefined;
      } catch (error) {
        if (error instanceof LeaseLost || isOutage(error)) throw error;
        this.#options.log.warn({ ...this.#about(row), reason: String(error) }, 'operation failed');
        const { code, message } = toEc2Error(error);
        entry.failure = { code, message };
        failure = error;
      }
    }
    await journal.write({ phase: 'undoing' });
    await this.#options.withContext(caller, async (ctx) => kind?.undo?.(journal, ctx, entry.failure));
    await this.forget(journal);
    return failure;
  }

  /** Lets the lease run out after a growing delay, upon which some replica tries again. */
  async #postpone(row: Journal['row'], entry: Entry, error: unknown): Promise<void> {
    const { rows, log } = this.#options;
    this.#held.delete(row.leased_to);
    if (error instanceof LeaseLost || this.#draining) return;
    entry.setbacks += 1;
    if (!isOutage(error)) entry.refusals += 1;
    const isHopeless = entry.refusals > MAX_REFUSALS || Date.now() - entry.begunAt > MAX_AGE_MS;
    const about = { ...this.#about(row), reason: String(error) };
    if (isHopeless) log.error(about, 'operation given up; CloudStack may hold leftovers');
    else log.warn(about, 'operation postponed');
    const retryAt = Date.now() + Math.min(100 * 2 ** entry.setbacks, MAX_RETRY_DELAY_MS);
    const changes = { data: toJson(entry), leased_to: randomUUID(), leased_until: retryAt };
    // If the store is away too, the present lease runs out by itself.
    await (isHopeless ? rows.remove(row) : rows.update(row, changes)).catch(() => undefined);
  }

  #about({ id, kind, resource }: Journal['row']): object {
    return { operation: id, kind, resource };
  }
}
