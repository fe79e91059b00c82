import { setTimeout as sleep } from 'node:timers/promises';
import pLimit from 'p-limit';
import { z } from 'zod';
import type { Cloud } from '../../cloudstack/cloud.ts';
import type { Params } from '../../cloudstack/commands/params.ts';
import { CloudStackError } from '../../cloudstack/error.ts';
import { parseStored, storedObject, toJson } from '../../common/stored-json.ts';
import { LeaseLost, type Lease } from '../../store/leases.ts';
import type { WorkflowRow, WorkflowRows } from '../../store/workflows.ts';
import { failureSchema, type Creation, type Run, type WorkflowKind } from '../work.ts';
import { requesterSchema } from './callers.ts';
import { attemptsSchema } from './retry.ts';

/** The stored body of a workflow's run. */
const entrySchema = z.object({
  ...requesterSchema.shape,
  ...attemptsSchema.shape,
  state: storedObject(),
  begunAt: z.number(),
  failure: failureSchema.optional(),
  done: z.record(z.string(), z.object({ result: z.unknown().optional() })),
  jobs: z.record(z.string(), z.string().optional()),
  /** For each create that was sent, the time until which it may yet take effect. */
  sent: z.record(z.string(), z.number().optional()),
});

export type Entry<State = object> = Omit<z.infer<typeof entrySchema>, 'state'> & { state: State };

export function readEntry<S extends object>(
  kind: WorkflowKind<S>,
  data: string,
): { entry?: Entry<S>; problem?: string } {
  const { value, problem } = parseStored(data, entrySchema);
  const [issue] = (value && kind.schema.safeParse(value.state).error?.issues) ?? [];
  return issue ? { problem: `state.${issue.path.join('.')}: ${issue.message}` } : { entry: value as Entry<S>, problem };
}

export type JournalRow = Pick<WorkflowRow, 'id' | 'owner' | 'kind' | 'resource' | 'queue' | 'phase'>;

export interface JournalOptions {
  rows: WorkflowRows;
  lease: Lease;
  cloud: Cloud;
  lostReplyMs: number;
  isResumed: boolean;
}

const LOOK_AGAIN_MS = 250;

/** A run's progress, written through to the store under its lease. */
export class Journal<State extends object = object> implements Run<State> {
  readonly id: string;
  readonly row: JournalRow;
  readonly entry: Entry<State>;
  readonly lease: Lease;
  readonly isResumed: boolean;
  readonly #rows: WorkflowRows;
  readonly #cloud: Cloud;
  readonly #lostReplyMs: number;
  /** Steps may run side by side, and an older entry must not overtake a newer. */
  readonly #inTurn = pLimit(1);

  constructor(row: JournalRow, entry: Entry<State>, options: JournalOptions) {
    this.id = row.id;
    this.row = row;
    this.entry = entry;
    this.lease = options.lease;
    this.isResumed = options.isResumed;
    this.#rows = options.rows;
    this.#cloud = options.cloud;
    this.#lostReplyMs = options.lostReplyMs;
  }

  get state(): State {
    return this.entry.state;
  }

  get begunAt(): number {
    return this.entry.begunAt;
  }

  async write(changes: Partial<Pick<JournalRow, 'phase' | 'resource' | 'queue'>> = {}): Promise<void> {
    const update = () => this.#rows.update(this.lease.holder, { ...changes, data: toJson(this.entry) });
    if (!(await this.#inTurn(update))) throw new LeaseLost();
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
        // Fails if the run has passed to another replica, which would start the job too.
        await this.write();
        jobId = this.entry.jobs[name] = (await this.#cloud.start(command, params)).jobid;
        await this.write();
      }
      try {
        await this.#cloud.wait(command, jobId);
      } catch (error) {
        // A job that has ended gives the same answer however often it is asked.
        if (error instanceof CloudStackError && error.outcome !== 'unknown') this.entry.jobs[name] = undefined;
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
