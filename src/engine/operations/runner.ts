import { randomUUID } from 'node:crypto';
import { EventEmitter, once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { Ec2Error } from '../../../mappings/errors/ec2-error.ts';
import type { Caller } from '../../auth/caller.ts';
import type { Tenure } from '../../store/fence.ts';
import { fromJson, toJson } from '../../store/json.ts';
import type { Lease, OperationRow, OperationRows } from '../../store/operations.ts';
import type { Context } from '../context.ts';
import { toEc2Error } from '../errors.ts';
import type { Settings } from '../settings.ts';
import type { Callers } from './callers.ts';
import { Journal, LeaseLost, type Entry } from './journal.ts';
import type { OperationKind, OperationSpec } from './operation.ts';
import { countSetback, isLockedOut, isOutage } from './retry.ts';

export interface RunnerOptions {
  rows: OperationRows;
  kinds: readonly OperationKind[];
  settings: Settings['operations'];
  log: Logger;
  callers: Callers;
  /** Runs `work` as a unit of its own, as a request is run. */
  withContext(caller: Caller, tenure: Tenure, work: (ctx: Context) => Promise<void>): Promise<void>;
}

const QUEUE_POLL_MS = 250;
const TAKE_OVERS_PER_SWEEP = 100;
const DRAIN_MS = 10_000;
const DRAIN_POLL_MS = 10;

/** Drives operations to their end: this replica's own, and those whose lease has run out. */
export class Runner {
  readonly #options: RunnerOptions;
  readonly #held = new Map<string, Lease>();
  readonly #driving = new Set<Promise<unknown>>();
  readonly #ended = new EventEmitter().setMaxListeners(0);
  #phase: 'serving' | 'draining' | 'stopped' = 'serving';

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
      data: toJson({ accessKey: caller.accessKey, userId: caller.userId, state, ...progress } satisfies Entry),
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
      if (this.#phase === 'stopped' || Date.now() > deadline) {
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
    // Any other kind belongs to a replica of a newer release.
    const known = kinds.map(({ name }) => name);
    for (const expired of await rows.expired(known, TAKE_OVERS_PER_SWEEP)) {
      if (this.#phase !== 'serving' || this.#held.has(expired.leased_to)) continue;
      const row = await rows.takeOver(expired, randomUUID(), Date.now() + settings.leaseMs);
      if (row) void this.#resume(row);
    }
  }

  /** Gives running operations a little time, then hands the rest to other replicas or to the next start. */
  async drain(): Promise<void> {
    this.#phase = 'draining';
    const deadline = Date.now() + DRAIN_MS;
    // An operation can begin others as it ends.
    while (this.#driving.size > 0 && Date.now() < deadline) await sleep(DRAIN_POLL_MS);
    this.#phase = 'stopped';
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
      const caller = await this.#options.callers.resume(row.owner, entry);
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
        await this.#options.withContext(caller, journal.tenure, async (ctx) => kind?.finish?.(journal, ctx));
        await this.forget(journal);
        return undefined;
      } catch (error) {
        if (isOutage(error) || isLockedOut(error)) throw error;
        this.#options.log.warn({ ...this.#about(row), reason: String(error) }, 'operation failed');
        const { code, message } = toEc2Error(error);
        entry.failure = { code, message };
        failure = error;
      }
    }
    await journal.write({ phase: 'undoing' });
    await this.#options.withContext(caller, journal.tenure, async (ctx) => kind?.undo?.(journal, ctx, entry.failure));
    if (kind?.undoesTwice && !entry.isUndoneOnce) {
      await this.#setAside(row, { ...entry, isUndoneOnce: true }, Date.now() + this.#options.settings.lostReplyMs);
    } else {
      await this.forget(journal);
    }
    return failure;
  }

  /** Lets the lease run out at a given time, upon which some replica takes the operation up again. */
  async #setAside(row: Journal['row'], entry: Entry, until: number): Promise<void> {
    this.#held.delete(row.leased_to);
    await this.#options.rows.update(row, { data: toJson(entry), leased_to: randomUUID(), leased_until: until });
  }

  async #postpone(row: Journal['row'], entry: Entry, error: unknown): Promise<void> {
    const { rows, log } = this.#options;
    this.#held.delete(row.leased_to);
    if (error instanceof LeaseLost || this.#phase === 'stopped') return;
    const retryAt = countSetback(entry, error);
    const about = { ...this.#about(row), reason: String(error) };
    if (retryAt === undefined) log.error(about, 'operation given up; CloudStack may hold leftovers');
    else log.warn(about, 'operation postponed');
    // If the store is away too, the present lease runs out by itself.
    await (retryAt === undefined ? rows.remove(row) : this.#setAside(row, entry, retryAt)).catch(() => undefined);
  }

  #about({ id, kind, resource }: Journal['row']): object {
    return { operation: id, kind, resource };
  }
}
