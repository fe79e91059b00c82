import { randomUUID } from 'node:crypto';
import type { Failure } from '../../../mappings/errors/ec2-error.ts';
import type { Caller } from '../../auth/caller.ts';
import type { Cloud } from '../../cloudstack/cloud.ts';
import { fromJson, toJson } from '../../common/stored-json.ts';
import { LeaseLost, type Lease } from '../../store/leases.ts';
import type { NewWorkflowRow, WorkflowRow } from '../../store/workflows.ts';
import { toFailure } from '../errors.ts';
import { workflowNamed, type InFlight, type WorkflowKind, type WorkflowSpec } from '../work.ts';
import type { Workflow } from '../workers.ts';
import type { Requester } from './callers.ts';
import { Journal, readEntry, type Entry, type JournalRow } from './journal.ts';
import { aboutWork, afterFailure, mayPass, NO_ATTEMPTS } from './retry.ts';
import type { RunnerOptions } from './runner-options.ts';

const TAKE_OVERS_PER_SWEEP = 100;
const CANCELLED: Failure = { code: 'InternalError', message: "The gateway's operator cancelled the work." };

/** A run that a transaction is about to record. */
export interface PlannedRun<State extends object = object> {
  row: NewWorkflowRow & JournalRow;
  entry: Entry<State>;
}

const queueTopic = (owner: string, queue: string): string => `${owner}/${queue}`;

/** Drives workflows to their end: this replica's own, and those whose lease has run out. */
export class WorkflowRunner {
  readonly #options: RunnerOptions;
  readonly #workflows: ReadonlyMap<string, Workflow>;

  constructor(options: RunnerOptions, workflows: readonly Workflow[]) {
    this.#options = options;
    this.#workflows = new Map(workflows.map((workflow) => [workflow.name, workflow]));
  }

  plan<S extends object>(
    { owner, accessKey, userId }: Requester,
    { name }: WorkflowKind<S>,
    { state, resource, queue }: WorkflowSpec<S>,
    phase: 'begun' | 'accepted',
  ): PlannedRun<S> {
    if (!this.#workflows.has(name)) throw new Error(`${name} is not in the catalogue`);
    const id = randomUUID();
    const data = toJson({ accessKey, userId, state, begunAt: Date.now(), done: {}, jobs: {}, sent: {} });
    const row = {
      id,
      owner,
      kind: name,
      resource: resource ?? id,
      queue: queue ?? resource ?? id,
      phase,
      data,
      leased_to: randomUUID(),
      leased_until: this.#options.replica.leaseEnd(),
      created_at: Date.now(),
    };
    return { row, entry: fromJson(data) as Entry<S> };
  }

  /** Takes charge of a run that has just been recorded. */
  open<S extends object>({ row, entry }: PlannedRun<S>, cloud: Cloud): Journal<S> {
    const { store, replica, settings } = this.#options;
    const lease: Lease = { table: 'operations', holder: row.leased_to };
    replica.keep(lease);
    const options = { rows: store.workflows, lease, cloud, lostReplyMs: settings.lostReplyMs, isResumed: false };
    return new Journal(row, entry, options);
  }

  /** Finishes or undoes a run, or sets it aside for another try. It never rejects. */
  drive(journal: Journal, caller: Caller): Promise<void> {
    return this.#options.replica.track(
      this.#advance(journal, caller).catch((error: unknown) =>
        this.#postpone(journal.row, journal.entry, journal.lease, error),
      ),
    );
  }

  async inFlight<S extends object>(owner: string, kinds: readonly WorkflowKind<S>[]): Promise<InFlight<S>[]> {
    const rows = await this.#options.store.workflows.list(owner, { kinds: kinds.map(({ name }) => name) });
    return rows.flatMap(({ id, kind, resource, queue, phase, data }) => {
      const known = kinds.find(({ name }) => name === kind);
      const entry = known && readEntry(known, data).entry;
      if (!entry || phase === 'cancelled') return [];
      return [{ id, kind, resource, queue, phase, state: entry.state, failure: entry.failure }];
    });
  }

  /** False if time runs out before the queue is empty. */
  untilIdle(owner: string, queue: string, deadline: number): Promise<boolean> {
    const { store, replica } = this.#options;
    const isIdle = async (): Promise<boolean> => (await store.workflows.list(owner, { queue })).length === 0;
    return replica.until(queueTopic(owner, queue), deadline, isIdle);
  }

  async takeOverDue(): Promise<void> {
    const { store, replica } = this.#options;
    // Any other kind belongs to a replica of a newer release.
    for (const due of await store.workflows.due([...this.#workflows.keys()], TAKE_OVERS_PER_SWEEP)) {
      if (!replica.isServing || replica.holds(due.leased_to)) continue;
      const row = await store.workflows.takeOver(due.id, randomUUID(), replica.leaseEnd());
      if (row) void replica.track(this.#resume(row));
    }
  }

  async #resume(row: WorkflowRow): Promise<void> {
    const { store, replica, callers, settings } = this.#options;
    const lease: Lease = { table: 'operations', holder: row.leased_to };
    const { entry, problem } = readEntry(this.#workflows.get(row.kind) ?? workflowNamed(row.kind), row.data);
    if (row.phase === 'cancelled') return this.#stop(row, entry, lease, CANCELLED);
    if (!entry)
      return this.#stop(row, entry, lease, toFailure(undefined), `its stored state is damaged: ${problem ?? ''}`);
    replica.keep(lease);
    try {
      const caller = await callers.resume({ ...entry, owner: row.owner }, entry);
      const options = { rows: store.workflows, lease, cloud: caller.cloud, lostReplyMs: settings.lostReplyMs };
      await this.drive(new Journal(row, entry, { ...options, isResumed: true }), caller);
    } catch (error) {
      await this.#postpone(row, entry, lease, error);
    }
  }

  async #awaitTurn({ id, owner, queue }: JournalRow): Promise<void> {
    const { store, replica } = this.#options;
    const isFirst = async (): Promise<boolean> => {
      const waiting = await store.workflows.list(owner, { queue });
      if (!waiting.some((row) => row.id === id)) throw new LeaseLost();
      return waiting[0]?.id === id;
    };
    if (queue !== id && !(await replica.until(queueTopic(owner, queue), Infinity, isFirst))) throw new LeaseLost();
  }

  async #advance(journal: Journal, caller: Caller): Promise<void> {
    const { store, replica, log } = this.#options;
    const { row, entry, lease } = journal;
    const workflow = this.#workflows.get(row.kind);
    let mustUndo = row.phase !== 'accepted';
    if (!mustUndo && workflow?.finish) {
      await this.#awaitTurn(row);
      try {
        await this.#options.withContext(caller, lease, async (ctx) => workflow.finish?.(journal, ctx));
      } catch (error) {
        if (mayPass(entry, error)) throw error;
        log.warn({ ...aboutWork(row), reason: String(error) }, 'operation failed');
        entry.failure = toFailure(error);
        mustUndo = true;
      }
    }
    if (mustUndo) {
      await journal.write({ phase: 'undoing' });
      await this.#options.withContext(caller, lease, async (ctx) => workflow?.undo?.(journal, ctx, entry.failure));
    }
    await store.workflows.remove(lease.holder);
    replica.letGo(lease);
    replica.announce(queueTopic(row.owner, row.queue));
  }

  async #postpone(row: JournalRow, entry: Entry, lease: Lease, error: unknown): Promise<void> {
    const { store, replica, log } = this.#options;
    replica.letGo(lease);
    if (error instanceof LeaseLost || replica.isStopped) return;
    const { attempts, retryAt } = afterFailure(entry, error);
    if (retryAt === undefined) return this.#stop(row, entry, lease, toFailure(error), String(error));
    log.warn({ ...aboutWork(row), reason: String(error) }, 'operation postponed');
    const changes = {
      data: toJson({ ...entry, ...attempts }),
      error: String(error),
      leased_to: '',
      leased_until: retryAt,
    };
    // If the store is away too, the present lease runs out by itself.
    await store.workflows.update(lease.holder, changes).catch(() => undefined);
  }

  /** Gives a run up for this reason, keeping it for the operator. Without a reason, it was cancelled, and goes. */
  async #stop(
    row: JournalRow,
    entry: Entry | undefined,
    lease: Lease,
    failure: Failure,
    reason?: string,
  ): Promise<void> {
    const { log } = this.#options;
    const requester = { owner: row.owner, accessKey: entry?.accessKey ?? '', userId: entry?.userId ?? '' };
    // An operator's retry starts a new count.
    const data = entry && toJson({ ...entry, ...NO_ATTEMPTS });
    try {
      await this.#options.transact(requester, lease, async (tx, raw) => {
        if (entry) await this.#workflows.get(row.kind)?.onStopped?.(entry.state, tx, entry.failure ?? failure);
        if (reason === undefined) raw.removeWorkflow(row.id);
        else raw.updateWorkflow(row.id, { data, error: reason, failed_at: Date.now(), leased_to: '' });
      });
      if (reason !== undefined) log.error({ ...aboutWork(row), reason }, 'operation given up');
    } catch (error) {
      log.warn({ ...aboutWork(row), reason: String(error) }, 'operation postponed');
    }
  }
}
