import type { Logger } from 'pino';
import type { Zones } from '../../mappings/zones.ts';
import type { Caller } from '../auth/caller.ts';
import type { Cloud } from '../cloudstack/cloud.ts';
import type { Records } from '../store/records.ts';
import type { Settings } from './settings.ts';
import type { Change, Transaction } from './transaction.ts';
import type { UuidIndex } from './uuid-index.ts';
import type { WalkCache } from './walk-cache.ts';
import type { BegunRun, InFlight, ReconcilerKind, WorkflowKind, WorkflowSpec } from './work.ts';

export interface Workflows {
  /**
   * Records a workflow whose first steps the request itself takes, in one transaction with `change`.
   * It is finished in the background once the request has committed, and undone if it never does.
   */
  begin<S extends object>(
    kind: WorkflowKind<S>,
    spec: WorkflowSpec<NoInfer<S>>,
    change?: (tx: Transaction, runId: string) => unknown,
  ): Promise<BegunRun<S>>;
  /** Oldest first. Read them before CloudStack's rows: a workflow that ends in between has reached those. */
  inFlight<S extends object>(...kinds: WorkflowKind<S>[]): Promise<InFlight<S>[]>;
  /** The queues that hold a workflow of any kind. */
  busyQueues(): Promise<Set<string>>;
  /** Waits until a queue is empty, or gives a retryable error. A workflow must not wait for its own. */
  untilIdle(queue: string): Promise<void>;
}

/** All that an action, a workflow or a reconciler can reach. Every part of it is confined to one caller. */
export interface Context {
  caller: Caller;
  cloud: Cloud;
  records: Records;
  /** The exception: what accounts must know of each other, such as the id of a shared image. */
  cloudRecords: Records;
  /** A change in the background, or one that a begun workflow would undo. */
  transact<T>(change: Change<T>): Promise<T>;
  /**
   * A request's own change, whose result is its answer. That is stored with it, for a retry to find, so it holds no
   * secret. The same transaction accepts the workflows that were begun. Then it waits as the change asks.
   */
  commit<T>(change: Change<T>): Promise<T>;
  workflows: Workflows;
  /** Asks a reconciler for a pass, and waits until one has ended `done`, or gives a retryable error. */
  converge(kind: ReconcilerKind, key: string): Promise<void>;
  /** Logs and counts something in CloudStack that differs from what was asked, and is not ours to repair. */
  reportDrift(kind: string, resource: string, message: string): void;
  /** It changes with every transaction of the account. */
  revision(): Promise<number>;
  uuids: UuidIndex;
  walks: WalkCache;
  settings: Settings;
  log: Logger;
  /** The name of the request's action. Empty for work in the background. */
  action: string;
  /** The URL that the client used. Empty for work in the background. */
  endpoint(): string;
  /** Whether the client speaks an earlier API version, as scripts for CloudStack's former EC2 fronts do. */
  isOldClient: boolean;
  /** Whether an identical request has been carried out, and its caller was told to try again. */
  isRetry: boolean;
  zones(): Promise<Zones>;
}
