import { setTimeout as sleep } from 'node:timers/promises';
import { Ec2Error, type Failure } from '../../../mappings/errors/ec2-error.ts';
import type { Cloud } from '../../cloudstack/cloud.ts';
import type { Params } from '../../cloudstack/commands/params.ts';
import { CloudStackError } from '../../cloudstack/error.ts';
import type { Tenure } from '../../store/fence.ts';
import { fromJson, toJson } from '../../store/json.ts';
import type { Lease, OperationRow, OperationRows } from '../../store/operations.ts';
import type { Creation, Operation } from './operation.ts';

/** The stored body of an operation. */
export interface Entry<State = object> {
  /** Whose keys to finish it with. */
  accessKey: string;
  userId: string;
  /** Since when CloudStack has been refusing those keys. */
  lockedOutAt?: number | undefined;
  state: State;
  begunAt: number;
  /** Runs that ended early, and how many of those were not an outage's doing. */
  setbacks: number;
  refusals: number;
  failure?: Failure;
  /** Only the second undo of `OperationKind.undoesTwice` is left. */
  isUndoneOnce?: boolean;
  done: Record<string, { result?: unknown }>;
  jobs: Record<string, string | undefined>;
  /** For each create that was sent, the time until which it may yet take effect. */
  sent: Record<string, number | undefined>;
}

export class LeaseLost extends Ec2Error {
  constructor() {
    super('Unavailable', 'The request was held up for so long that another replica took it over. Try again.');
  }
}

const LOOK_AGAIN_MS = 250;

/** An operation's progress, written through to the store under its lease. */
export class Journal<State extends object = object> implements Operation<State> {
  readonly id: string;
  readonly entry: Entry<State>;
  readonly row: Omit<OperationRow, 'position' | 'data'>;
  readonly tenure: Tenure;
  readonly #rows: OperationRows;
  readonly #cloud: Cloud;
  readonly #lostReplyMs: number;

  constructor(row: Omit<OperationRow, 'position'>, rows: OperationRows, cloud: Cloud, lostReplyMs: number) {
    this.id = row.id;
    this.entry = fromJson(row.data) as Entry<State>;
    this.row = row;
    this.tenure = { table: 'operations', holder: row.leased_to };
    this.#rows = rows;
    this.#cloud = cloud;
    this.#lostReplyMs = lostReplyMs;
  }

  get state(): State {
    return this.entry.state;
  }

  get lease(): Lease {
    return { id: this.id, leased_to: this.row.leased_to };
  }

  async write(changes: Partial<Pick<OperationRow, 'phase' | 'resource' | 'queue'>> = {}): Promise<void> {
    if (!(await this.#rows.update(this.lease, { ...changes, data: toJson(this.entry) }))) throw new LeaseLost();
    Object.assign(this.row, changes);
  }

  save(changes: Partial<State>, resource?: string): Promise<void> {
    this.entry.state = { ...this.entry.state, ...changes };
    if (resource === undefined) return this.write();
    return this.write({ resource, queue: this.row.queue === this.row.resource ? resource : this.row.queue });
  }

  async step<T>(name: string, work: () => Promise<T>): Promise<T> {
    const earlier = this.entry.done[name];
    if (earlier) return earlier.result as T;
    const result = await work();
    this.entry.done[name] = { result };
    await this.write();
    return result;
  }

  job(name: string, command: string, params: Params): Promise<void> {
    return this.step(name, async () => {
      let jobId = this.entry.jobs[name];
      if (jobId === undefined) {
        // Fails if the operation has passed to another replica, which would start the job too.
        await this.write();
        jobId = this.entry.jobs[name] = (await this.#cloud.start(command, params)).jobid;
        await this.write();
      }
      try {
        await this.#cloud.wait(command, jobId);
      } catch (error) {
        if (error instanceof CloudStackError && error.outcome === 'interrupted') this.entry.jobs[name] = undefined;
        throw error;
      }
    });
  }

  create<T>(name: string, creation: Creation<T>): Promise<T> {
    return this.step(name, async () => (await this.created(name, () => creation.find())) ?? this.#send(name, creation));
  }

  async created<T>(name: string, find: Creation<T>['find']): Promise<T | undefined> {
    const earlier = this.entry.done[name];
    if (earlier) return earlier.result as T;
    const until = this.entry.sent[name];
    if (until === undefined) return undefined;
    for (let pause = LOOK_AGAIN_MS; ; pause *= 1.5) {
      const isLastLook = Date.now() >= until;
      const found = await find();
      // An undo may rename or delete it, and a later run must still know what it was.
      if (found !== undefined) return this.step(name, () => Promise.resolve(found));
      if (isLastLook) return undefined;
      await sleep(Math.max(Math.min(pause, until - Date.now()), 0));
    }
  }

  async #send<T>(name: string, creation: Creation<T>): Promise<T> {
    this.entry.sent[name] = Date.now() + this.#lostReplyMs;
    await this.write();
    try {
      return await creation.send();
    } catch (error) {
      const outcome = error instanceof CloudStackError ? error.outcome : 'refused';
      // Even a refusal can leave something behind, so `undo` still looks once.
      const later = Date.now() + this.#lostReplyMs;
      const until = { 'not-run': undefined, refused: 0, interrupted: later, unknown: later };
      this.entry.sent[name] = until[outcome];
      await this.write();
      const found = outcome === 'unknown' ? await creation.find() : undefined;
      if (found === undefined) throw error;
      return found;
    }
  }
}
