import type { Failure } from '../../../mappings/errors/ec2-error.ts';
import type { Params } from '../../cloudstack/commands/params.ts';
import type { Context } from '../context.ts';

/**
 * Work that outlives a request or a process. An operation is recorded before its first call to CloudStack.
 * If its request succeeds, it is finished; if the request fails or dies, or `finish` fails for good, it is undone.
 * Either function can be started again from the top, on any replica, so each step must be safe to repeat.
 * The name and the state's shape are part of the store's format.
 */
export interface OperationKind<State extends object = object> {
  name: string;
  finish?(op: Operation<State>, ctx: Context): Promise<void>;
  /** `failure` is absent when the caller was never told that the request had succeeded. */
  undo?(op: Operation<State>, ctx: Context, failure?: Failure): Promise<void>;
  /** For an undo that goes by what CloudStack shows: it runs again once any write that got no reply has landed. */
  undoesTwice?: boolean;
}

export interface Creation<T> {
  /** Sends the create command, under a name that is derived from the operation's id. */
  send(): Promise<T>;
  /** Looks for that name. */
  find(): Promise<T | undefined>;
}

export interface Operation<State extends object> {
  readonly id: string;
  readonly state: State;
  /** Stores part of the state. Pass `resource` when the id of what is being made has become known. */
  save(changes: Partial<State>, resource?: string): Promise<void>;
  /** Runs `work` unless an earlier run completed it. Its result is stored, so it holds no secret. */
  step<T>(name: string, work: () => Promise<T>): Promise<T>;
  /** Runs an asynchronous command as a step. A later run waits for the same job instead of starting another. */
  job(name: string, command: string, params: Params): Promise<void>;
  /** After a lost reply its outcome is looked for. It is sent again only if `lostReplyMs` passes with no trace. */
  create<T>(name: string, creation: Creation<T>): Promise<T>;
  /** For `undo`: what that `create` step made, if it made anything. */
  created<T>(name: string, find: Creation<T>['find']): Promise<T | undefined>;
}

export interface BegunOperation<State extends object> extends Operation<State> {
  /** Undoes this operation now, while the rest of its request goes on. */
  abandon(): Promise<void>;
  /** Forgets an operation that has nothing left to finish or undo. */
  discard(): Promise<void>;
}

export interface OperationSpec<State> {
  state: State;
  /** The EC2 id that describes find the operation by. */
  resource?: string;
  /** Operations in one queue finish one at a time, in order. It is the resource, unless given. */
  queue?: string;
}

export interface InFlight<State> {
  kind: string;
  resource: string;
  state: State;
  /** `begun` until its request is acknowledged. */
  phase: 'begun' | 'accepted' | 'undoing';
  failure?: Failure | undefined;
}

export interface Operations {
  /** Records an operation that is finished in the background once this request has succeeded. */
  begin<S extends object>(kind: OperationKind<S>, spec: OperationSpec<NoInfer<S>>): Promise<BegunOperation<S>>;
  /** Accepts an operation and waits for its end, so that a failure reaches the caller. */
  run<S extends object>(kind: OperationKind<S>, spec: OperationSpec<NoInfer<S>>): Promise<void>;
  /** Oldest first. Read them before CloudStack's rows: an operation that ends in between has reached those. */
  inFlight<S extends object>(...kinds: Pick<OperationKind<S>, 'name' | 'finish'>[]): Promise<InFlight<S>[]>;
  /** Waits until a queue is empty. An operation must not wait for its own. */
  settled(queue: string): Promise<void>;
}
