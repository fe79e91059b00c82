import type { Failure } from '../../mappings/errors/ec2-error.ts';
import type { Context } from './context.ts';
import type { Transaction } from './transaction.ts';
import type { Pass, ReconcilerKind, Run, WorkflowKind } from './work.ts';

// The two kinds of work that outlive a request or a process. Any replica can take either up.

/**
 * Work that has an end. It is recorded before its first call to CloudStack. If its request commits, it is finished;
 * if the request fails or dies, or `finish` is refused, it is undone. Either function can be started again from the
 * top, so each step must be safe to repeat.
 */
export interface Workflow<State extends object = object> extends WorkflowKind<State> {
  finish?(run: Run<State>, ctx: Context): Promise<void>;
  /** `failure` is absent when the caller was never told that the request had succeeded. */
  undo?(run: Run<State>, ctx: Context, failure?: Failure): Promise<void>;
  /** It has been given up or cancelled. This leaves no record pending, and says why. */
  onStopped?(state: State, tx: Transaction, failure: Failure): unknown;
}

export interface PassHistory {
  /** An earlier pass was cut short, so a write of that pass may have landed since. */
  isInDoubt: boolean;
  /** It is the first pass since a change to what is wanted, so somebody may be waiting for it. */
  isRequested: boolean;
}

/** Work that keeps standing state. One pass at a time runs for a key: it reads CloudStack afresh, compares and acts. */
export interface Reconciler extends ReconcilerKind {
  /** A pass that throws is tried again, ever more slowly. A damaged record fails it, rather than pass for absent. */
  reconcile(key: string, ctx: Context, history: PassHistory): Promise<Pass>;
  /** The keys to look at every `operations.reconcileMs`, for as long as the account is active. */
  watchedKeys?(ctx: Context): Promise<string[]>;
  /** A pass has failed, perhaps because the owner's keys no longer work. */
  onFailure?(key: string, tx: Transaction, failure: Failure): unknown;
}
