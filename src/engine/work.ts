import { z } from 'zod';
import type { Failure } from '../../mappings/errors/ec2-error.ts';
import type { Params } from '../cloudstack/commands/params.ts';

// The terms in which requests start durable work and read its state. `workers.ts` has what carries it out.

export const failureSchema: z.ZodType<Failure> = z.object({ code: z.string(), message: z.string() });

/** The name and the state's shape are part of the store's format. */
export interface WorkflowKind<State extends object = object> {
  name: string;
  schema: z.ZodType<State>;
}

const anyState = z.looseObject({});

/** For a reader that asks only whether such a workflow is in flight, and not about its state. */
export const workflowNamed = (name: string): WorkflowKind => ({ name, schema: anyState });

export interface WorkflowSpec<State> {
  state: State;
  /** The EC2 id that describes find the workflow by. */
  resource?: string;
  /** Workflows in one queue finish one at a time, in order. It is the resource, unless given. */
  queue?: string;
}

export interface InFlight<State> {
  id: string;
  kind: string;
  resource: string;
  queue: string;
  state: State;
  /** `begun` until its request has committed. */
  phase: 'begun' | 'accepted' | 'undoing';
  failure?: Failure | undefined;
}

export interface Creation<T> {
  /** Sends the create command, under a name that is derived from the run's id. */
  send(): Promise<T>;
  /** Looks for that name. */
  find(): Promise<T | undefined>;
}

/** One run of a workflow, with its stored progress. */
export interface Run<State extends object> {
  readonly id: string;
  readonly state: State;
  readonly begunAt: number;
  /** Whether it was read back from the store, which may be a restored one, so CloudStack may have moved on. */
  readonly isResumed: boolean;
  /** Stores part of the state. Pass `resource` when the id of what is being made has become known. */
  save(changes: Partial<State>, resource?: string): Promise<void>;
  /** Runs `work` unless an earlier try completed it. Its result is stored, so it holds no secret. */
  step<T>(name: string, work: () => Promise<T>): Promise<T>;
  /** Runs an asynchronous command as a step. A later try waits for the same job, unless that has failed. */
  job(name: string, command: string, params: Params): Promise<void>;
  /** After a lost reply its outcome is looked for. It is sent again only if `lostReplyMs` passes with no trace. */
  create<T>(name: string, creation: Creation<T>): Promise<T>;
  /** For `undo`: what that `create` step made, if it made anything. */
  created<T>(name: string, find: Creation<T>['find']): Promise<T | undefined>;
}

export interface BegunRun<State extends object> extends Run<State> {
  /** Undoes this run now, while the rest of its request goes on. */
  abandon(): Promise<void>;
}

export interface ReconcilerKind {
  name: string;
}

/**
 * How long a request's answer waits for a reconciler. `tried` waits for one pass, if there is time, and answers
 * whatever came of it. `in-force` is for a change that closes something: it gives a retryable error until a pass
 * has ended `done` or `dormant`.
 */
export type Wait = 'tried' | 'in-force';

/** How a reconciler's pass ended, unless it threw. */
export interface Pass {
  /** `dormant`: more is to be done, but nothing that was asked to be closed is open, as no router runs. */
  outcome: 'done' | 'dormant' | 'waiting';
  /** When to look again. Without it, a pass that is done is the last until the next change or reminder. */
  againInMs?: number | undefined;
}

export const DONE: Pass = { outcome: 'done' };
