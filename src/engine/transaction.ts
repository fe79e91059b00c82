import type { ResourceType, Tag } from '@aws-sdk/client-ec2';
import type { WritableRecords } from '../store/transactions.ts';
import type { Settings } from './settings.ts';
import type { TagChange } from './tags/stored.ts';
import type { InFlight, ReconcilerKind, Wait, WorkflowKind, WorkflowSpec } from './work.ts';

export interface TaggableKind {
  type: ResourceType;
  /** CloudStack's resource type, if it can tag this kind. */
  cloudTagType?: string;
}

export interface TagTarget {
  id: string;
  /** Absent while only the store holds the thing. */
  uuid?: string | undefined;
  /** Another account's, such as a public image. The caller's tags on it stay in the store. */
  borrowed?: boolean;
}

/** A change goes to the store, where it is whole and visible at once. A workflow then moves it to CloudStack. */
export interface TagWriter {
  /** With no changes, it moves the tags of something that has only now got its UUID. */
  change(kind: TaggableKind, target: TagTarget, changes: readonly TagChange[]): Promise<void>;
  /** Gives a new resource the tags that this request specifies for its type, and returns them. */
  onCreate(kind: TaggableKind, target: TagTarget): Promise<Tag[]>;
  /** For resources that no longer exist. */
  forget(...ids: string[]): void;
}

export interface StartOptions {
  /** The answer waits for the workflow's end if there is time, so that a refusal reaches the caller. */
  isAwaited?: boolean;
}

/**
 * Changes to one account that are stored together or not at all, with no other change of the account in between.
 * So a limit or a name that is checked here cannot be raced past. It has no way to CloudStack: read that first.
 */
export interface Transaction {
  records: WritableRecords;
  cloudRecords: WritableRecords;
  settings: Settings;
  tags: TagWriter;
  workflows: {
    /** Has a workflow finished in the background. */
    start<S extends object>(kind: WorkflowKind<S>, spec: WorkflowSpec<NoInfer<S>> & StartOptions): void;
    /** As they were before this transaction. */
    inFlight<S extends object>(...kinds: WorkflowKind<S>[]): Promise<InFlight<S>[]>;
    /** Ends a workflow where it stands, because a later one takes its place. */
    drop(id: string): void;
  };
  /** Asks a reconciler for a pass over the thing with this key, because what is wanted of it has changed. */
  reconcile(kind: ReconcilerKind, key: string, wait?: Wait): void;
}

/** It may be run more than once, so it changes nothing outside `tx`. It must not begin another transaction. */
export type Change<T> = (tx: Transaction) => T | Promise<T>;
