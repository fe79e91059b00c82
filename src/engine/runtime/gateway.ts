import type { Logger } from 'pino';
import type { Caller } from '../../auth/caller.ts';
import { StoreError } from '../../store/error.ts';
import type { Lease } from '../../store/leases.ts';
import type { DamagedRecord } from '../../store/records.ts';
import type { Store } from '../../store/store.ts';
import { createAccountRegistrar } from '../accounts.ts';
import { isWrite, type Action } from '../action.ts';
import type { Context } from '../context.ts';
import { tryAgain } from '../errors.ts';
import type { Settings } from '../settings.ts';
import type { Reconciler, Workflow } from '../workers.ts';
import { accountTimer, createActivityLog } from './activity.ts';
import { createCallers } from './callers.ts';
import { commitChange } from './changes.ts';
import { createChores } from './chores.ts';
import { Attempt } from './client-tokens.ts';
import { createContexts, type Observer, type RequestDetails } from './contexts.ts';
import { admitRequest, dryRun, readOnly, type CommonInput } from './dispatch.ts';
import { ReconcileRunner } from './reconcile-runner.ts';
import { Replica } from './replica.ts';
import type { RunnerOptions } from './runner-options.ts';
import type { Runtime } from './runtime.ts';
import { tagMove, tagWatch } from './tag-move.ts';
import { Unit } from './unit.ts';
import { WorkflowRunner } from './workflow-runner.ts';
import { runWrite } from './writes.ts';

export interface GatewayOptions {
  store: Store;
  settings: Settings;
  workflows: readonly Workflow[];
  reconcilers: readonly Reconciler[];
  log: Logger;
  observer?: Observer | undefined;
  /** Finds the caller whose work another process left unfinished. */
  resume: (accessKey: string) => Promise<Caller>;
}

export interface Gateway {
  dispatch(action: Action, input: object, caller: Caller, request: RequestDetails): Promise<object>;
  /** Begins the background work: keeping leases, taking up work that is due, purging old records. */
  start(): void;
  drain(): Promise<void>;
}

const SWEEP_MS = 500;
const PURGE_MS = 10 * 60_000;
/** A write stops waiting for other work a little early, which leaves time to answer. */
const WAITING_SHARE = 0.85;

export function createGateway(options: GatewayOptions): Gateway {
  const { store, settings, log } = options;
  const replica = new Replica(store, settings.operations.leaseMs);
  const callers = createCallers(options.resume);
  const shared: RunnerOptions = {
    store,
    replica,
    callers,
    log,
    settings: settings.operations,
    withContext: inBackground,
    transact: (requester, lease, change) =>
      commitChange(
        runtime,
        { owner: requester.owner, requester, held: new Set([lease]), onDamage: reportDamage },
        change,
      ),
  };
  const runtime: Runtime = {
    store,
    settings,
    replica,
    workflows: new WorkflowRunner(shared, [tagMove, ...options.workflows]),
    reconcilers: new ReconcileRunner(shared, [
      accountTimer(store, options.reconcilers),
      tagWatch,
      ...options.reconcilers,
    ]),
  };
  const contexts = createContexts(runtime, log, options.observer);
  const { reportDamage } = contexts;
  const register = createAccountRegistrar(store, reportDamage);
  const noteActivity = createActivityLog(store, settings.operations, reportDamage);
  const chores = createChores(log);

  /** A reconciler removes what is not wanted, so for it a damaged record must not pass for an absent one. */
  function failOnDamage(record: DamagedRecord): never {
    reportDamage(record);
    throw new Error(`the ${record.kind} record ${record.id} is damaged`);
  }

  /** A workflow waits for the repair of a record that it needs. Without it, it could delete a disk that was to stay. */
  function awaitRepair(record: DamagedRecord): void {
    reportDamage(record);
    if (record.wasAskedFor) throw tryAgain(`The ${record.kind} record ${record.id} is damaged.`);
  }

  async function inBackground<T>(caller: Caller, lease: Lease, work: (ctx: Context) => Promise<T>): Promise<T> {
    const onDamage = lease.table === 'reconciliations' ? failOnDamage : awaitRepair;
    const unit = new Unit(runtime, { caller, onDamage, lease });
    try {
      const result = await work(contexts.open(unit, { caller, onDamage }));
      if (unit.hasBegunWorkflows) await unit.commit(() => undefined);
      return result;
    } catch (error) {
      await unit.rollBack(error);
      throw error;
    }
  }

  async function serve(action: Action, input: CommonInput, known: Caller, details: RequestDetails): Promise<object> {
    const arrivedAt = Date.now();
    const caller = details.onJob ? { ...known, cloud: known.cloud.traced(details.onJob) } : known;
    const isChange = isWrite(action) && !input.DryRun;
    callers.seen(caller);
    await admitRequest(action, input, { caller, settings, log });
    await Promise.all([register(caller), noteActivity(caller, isChange)]).catch((error: unknown) => {
      // A store that takes no writes, as on a full disk, can still answer a Describe.
      if (isChange || !(error instanceof StoreError)) throw error;
    });

    const { answerMs } = settings.operations;
    const deadline = arrivedAt + answerMs * WAITING_SHARE;
    const attempt = isWrite(action) ? new Attempt(action.name, input, store.workflows) : undefined;
    const onDamage = reportDamage;
    const unit = new Unit(runtime, { caller, onDamage, attempt, deadline, tagSpecifications: input.TagSpecifications });
    const describeList = (): string =>
      JSON.stringify([
        caller.accessKey,
        action.service,
        action.name,
        { ...input, MaxResults: undefined, NextToken: undefined },
      ]);
    const ctx = contexts.open(unit, { action: action.name, caller, onDamage, describeList, ...details });
    if (input.DryRun) return dryRun(action, input, ctx);
    if (!attempt) return action.run(input, readOnly(ctx));
    return runWrite({ action, input, attempt, unit, ctx, deadline }, arrivedAt + answerMs);
  }

  return {
    dispatch: serve,
    start() {
      chores.every(settings.operations.leaseMs / 3, 'renew leases', () => replica.renewLeases());
      chores.every(SWEEP_MS, 'look for unfinished operations', async () => {
        await runtime.workflows.takeOverDue();
        await runtime.reconcilers.takeOverDue();
      });
      chores.every(PURGE_MS, 'purge expired records', () => store.purgeExpired());
    },
    async drain() {
      await replica.drain();
      chores.stop();
    },
  };
}
