import type { TagSpecification } from '@aws-sdk/client-ec2';
import { Ec2Error } from '../../../mappings/errors/ec2-error.ts';
import type { Caller } from '../../auth/caller.ts';
import { byDeadline } from '../../common/deadlines.ts';
import { StoreError } from '../../store/error.ts';
import type { Lease } from '../../store/leases.ts';
import type { WorkItem } from '../../store/reconciliations.ts';
import type { OnDamage } from '../../store/records.ts';
import { isOutage, tryAgain } from '../errors.ts';
import type { Change, Transaction } from '../transaction.ts';
import type { BegunRun, Wait, WorkflowKind, WorkflowSpec } from '../work.ts';
import { commitChange, type ChangeScope, type Committed } from './changes.ts';
import type { Attempt } from './client-tokens.ts';
import type { Journal } from './journal.ts';
import type { Outcome } from './reconcile-runner.ts';
import type { Runtime } from './runtime.ts';

export interface UnitOptions {
  caller: Caller;
  onDamage: OnDamage;
  /** For background work. */
  lease?: Lease;
  /** For a write request: how a retry finds it, and when it must stop waiting for other work. */
  attempt?: Attempt;
  deadline?: number;
  tagSpecifications?: readonly TagSpecification[] | undefined;
}

/** How long background work waits for other work before it is set aside for another try. */
const BACKGROUND_PATIENCE_MS = 10 * 60_000;

const OUTCOMES: Record<Wait, readonly Outcome[]> = {
  tried: ['done', 'dormant', 'waiting', 'failed'],
  'in-force': ['done', 'dormant'],
};

/** The transactions and begun workflows of one request, or of one try of background work. */
export class Unit {
  readonly #runtime: Runtime;
  readonly #options: UnitOptions;
  readonly #held = new Set<Lease>();
  readonly #begun = new Set<Journal>();
  #isCalledOff = false;
  /** Set by `commit`. `isFinal` once its waits are over. */
  committed: { answer: unknown; hasReceipt: boolean; isFinal: boolean } | undefined;

  constructor(runtime: Runtime, options: UnitOptions) {
    this.#runtime = runtime;
    this.#options = options;
    if (options.lease) this.#held.add(options.lease);
  }

  get hasBegunWorkflows(): boolean {
    return this.#begun.size > 0;
  }

  /** The caller has been told that the request failed, so it must not take effect after all. */
  callOff(): void {
    this.#isCalledOff = true;
  }

  /** Comes before each write to CloudStack. */
  async confirm(): Promise<void> {
    if (this.#isCalledOff) throw tryAgain('The request took too long.');
    await this.#runtime.store.leases.confirm(this.#held);
  }

  async transact<T>(change: Change<T>): Promise<T> {
    return (await commitChange(this.#runtime, this.#scope(), change)).result;
  }

  async begin<S extends object>(
    kind: WorkflowKind<S>,
    spec: WorkflowSpec<S>,
    change?: (tx: Transaction, runId: string) => unknown,
  ): Promise<BegunRun<S>> {
    const { workflows } = this.#runtime;
    const { caller, attempt } = this.#options;
    const { result: planned } = await commitChange(this.#runtime, this.#scope(), async (tx, raw) => {
      await attempt?.refuseIfTaken(tx.records);
      const run = workflows.plan(caller, kind, spec, 'begun');
      await change?.(tx, run.row.id);
      raw.addWorkflow(run.row);
      attempt?.claim(tx.records, run.row.id);
      return run;
    });
    const journal = workflows.open(planned, caller.cloud);
    this.#begun.add(journal);
    this.#held.add(journal.lease);
    return Object.assign(journal, { abandon: () => this.#undo([journal]) });
  }

  async commit<T>(change: Change<T>): Promise<T> {
    const { attempt, caller } = this.#options;
    const journals = [...this.#begun];
    let hasReceipt = false;
    const committed = await commitChange(this.#runtime, this.#scope(), async (tx, raw, requested) => {
      await attempt?.refuseIfTaken(tx.records);
      const answer = await change(tx);
      if (this.#isCalledOff) throw tryAgain('The request took too long.');
      // Even a change that went straight to CloudStack outdates the pages that were kept.
      raw.touch();
      for (const { id } of journals) raw.updateWorkflow(id, { phase: 'accepted' });
      hasReceipt = attempt?.complete(tx.records, answer, requested) ?? false;
      return answer;
    }).catch((error: unknown) => {
      // It may have been committed all the same, so the replica that sweeps next goes by what the store says.
      for (const { lease } of error instanceof StoreError ? this.#take(journals) : []) {
        this.#runtime.replica.letGo(lease);
        // If the store is still away, the lease runs out by itself.
        this.#runtime.store.leases.release(lease).catch(() => undefined);
      }
      throw error;
    });
    for (const journal of this.#take(journals)) {
      journal.row.phase = 'accepted';
      void this.#runtime.workflows.drive(journal, caller);
    }
    this.committed = { answer: committed.result, hasReceipt, isFinal: false };
    await this.#awaitWork(committed);
    this.committed.isFinal = true;
    return committed.result;
  }

  /** Asks for passes, and waits until they have ended in one of these ways. */
  async converge(items: readonly Omit<WorkItem, 'owner'>[], wait: Wait | 'done'): Promise<void> {
    const { revision, passes } = await commitChange(this.#runtime, this.#scope(), (tx) => {
      for (const { kind, resource } of items) tx.reconcile({ name: kind }, resource);
    });
    for (const { item } of passes) await this.#awaitPass(item, revision, wait);
  }

  async untilIdle(queue: string): Promise<void> {
    if (await this.#runtime.workflows.untilIdle(this.#options.caller.owner, queue, this.#deadline())) return;
    throw tryAgain(`An earlier change to ${queue} is still under way.`);
  }

  /** A refused request leaves nothing behind by the time it is answered. In an outage that would be a hang. */
  async rollBack(cause: unknown): Promise<void> {
    const undone = this.#undo([...this.#begun]);
    if (!isOutage(cause)) await undone;
  }

  async #awaitWork({ awaitedRuns, passes, revision }: Committed<unknown>): Promise<void> {
    for (const { journal, ended } of awaitedRuns) {
      await byDeadline(ended, this.#deadline(), () => undefined);
      const { failure } = journal.entry;
      if (failure) throw new Ec2Error(failure.code, failure.message);
    }
    for (const { item, wait } of passes) if (wait) await this.#awaitPass(item, revision, wait);
  }

  async #awaitPass(item: WorkItem, revision: number, wait: Wait | 'done'): Promise<void> {
    const outcomes = wait === 'done' ? [wait] : OUTCOMES[wait];
    const result = await this.#runtime.reconcilers.until(item, revision, outcomes, this.#deadline());
    if (result === 'met' || wait === 'tried') return;
    if (result === 'given-up' && wait === 'done') {
      throw new Ec2Error(
        'InternalError',
        `CloudStack keeps refusing changes to ${item.resource}; the gateway's log has its reason.`,
      );
    }
    throw tryAgain(`CloudStack has yet to carry out a change to ${item.resource}.`);
  }

  async #undo(journals: Journal[]): Promise<void> {
    const undone = this.#take(journals).map((journal) => this.#runtime.workflows.drive(journal, this.#options.caller));
    if (undone.length > 0) await byDeadline(Promise.all(undone), this.#deadline(), () => []);
  }

  #take(journals: Journal[]): Journal[] {
    for (const { lease } of journals) this.#held.delete(lease);
    return journals.filter((journal) => this.#begun.delete(journal));
  }

  #deadline(): number {
    return this.#options.deadline ?? Date.now() + BACKGROUND_PATIENCE_MS;
  }

  #scope(): ChangeScope {
    const { caller, onDamage, tagSpecifications = [] } = this.#options;
    return { owner: caller.owner, held: this.#held, onDamage, requester: caller, caller, tagSpecifications };
  }
}
