import type { TagSpecification } from '@aws-sdk/client-ec2';
import type { Caller } from '../../auth/caller.ts';
import type { WorkItem } from '../../store/reconciliations.ts';
import type { StoreTransaction, TransactionScope } from '../../store/transactions.ts';
import { CLOUD_OWNER } from '../accounts.ts';
import type { Transaction } from '../transaction.ts';
import type { Wait } from '../work.ts';
import { storedRequester, type Requester } from './callers.ts';
import type { Journal } from './journal.ts';
import type { Runtime } from './runtime.ts';
import { createTagWriter } from './tag-writer.ts';
import type { PlannedRun } from './workflow-runner.ts';

export interface ChangeScope extends TransactionScope {
  requester: Requester;
  /** With it, work starts at once. Without, it is left to the next sweep. */
  caller?: Caller;
  tagSpecifications?: readonly TagSpecification[];
}

export interface RequestedPass {
  item: WorkItem;
  wait: Wait | undefined;
}

/** What a transaction has asked for so far. */
export interface Requested {
  runs: { planned: PlannedRun; isAwaited: boolean }[];
  passes: RequestedPass[];
}

export interface Committed<T> {
  result: T;
  revision: number;
  passes: RequestedPass[];
  awaitedRuns: { journal: Journal; ended: Promise<void> }[];
}

function openTransaction(
  runtime: Runtime,
  scope: ChangeScope,
  raw: StoreTransaction,
  requested: Requested,
): Transaction {
  const { owner, requester } = scope;
  const records = raw.records(owner);
  const workflows: Transaction['workflows'] = {
    start(kind, spec) {
      const planned = runtime.workflows.plan(requester, kind, spec, 'accepted');
      raw.addWorkflow(scope.caller ? planned.row : { ...planned.row, leased_to: '', leased_until: 0 });
      requested.runs.push({ planned, isAwaited: spec.isAwaited ?? false });
    },
    inFlight: (...kinds) => runtime.workflows.inFlight(owner, kinds),
    drop(id) {
      raw.removeWorkflow(id);
    },
  };
  return {
    records,
    workflows,
    cloudRecords: raw.records(CLOUD_OWNER),
    settings: runtime.settings,
    tags: createTagWriter({ records, workflows }, scope.tagSpecifications ?? []),
    reconcile({ name: kind }, resource, wait) {
      const item = { owner, kind, resource };
      raw.requestPass({ ...item, requester: storedRequester(requester) });
      requested.passes.push({ item, wait });
    },
  };
}

/** Commits a change, and sets going the work that it asks for. */
export async function commitChange<T>(
  runtime: Runtime,
  scope: ChangeScope,
  change: (tx: Transaction, raw: StoreTransaction, requested: Requested) => T | Promise<T>,
): Promise<Committed<T>> {
  const { result, revision, requested } = await runtime.store.transact(scope, async (raw) => {
    const requested: Requested = { runs: [], passes: [] };
    const result = await change(openTransaction(runtime, scope, raw, requested), raw, requested);
    return { result, requested, revision: raw.revision };
  });
  const { caller } = scope;
  const awaitedRuns: Committed<T>['awaitedRuns'] = [];
  if (caller) {
    for (const { item } of requested.passes) void runtime.reconcilers.wake(item, caller);
    for (const { planned, isAwaited } of requested.runs) {
      const journal = runtime.workflows.open(planned, caller.cloud);
      const ended = runtime.workflows.drive(journal, caller);
      if (isAwaited) awaitedRuns.push({ journal, ended });
    }
  }
  return { result, revision, passes: requested.passes, awaitedRuns };
}
