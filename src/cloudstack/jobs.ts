import { setTimeout as sleep } from 'node:timers/promises';
import type { Params } from './commands/params.ts';
import { DRAINING_TEXT } from './draining.ts';
import { CloudStackError, isTransient, isUnknownId } from './error.ts';
import { isObject, rowsOf, unwrap, type Reply } from './reply.ts';

export interface JobWatcher {
  /** The job's result. A failed job throws as its command would have. A new one is given a moment first. */
  wait(command: string, jobId: string, options?: { isNew: boolean }): Promise<unknown>;
}

const RUNNING = 0;
const SUCCEEDED = 1;
const MIN_POLL_MS = 30;
/** The pause grows quickly up to this, as most jobs end at once or take seconds. */
const SETTLED_POLL_MS = 120;
const MAX_POLL_MS = 3000;
// Waiting a fixed share of a job's age backs off, yet bounds how late its end is noticed.
const POLL_SHARE_OF_AGE = 1 / 8;
/** From this many jobs on, one listing of the unfinished ones stands in for a poll of each. */
const MANY_JOBS = 4;
const LISTING_POLL_MS = 200;
const OUTAGE_PATIENCE_MS = 10_000;

const pauseAt = (age: number): number =>
  Math.min(Math.max(MIN_POLL_MS, Math.min(age / 2, SETTLED_POLL_MS), age * POLL_SHARE_OF_AGE), MAX_POLL_MS);

function resultOf(command: string, job: Reply): unknown {
  const result = isObject(job.jobresult) ? job.jobresult : {};
  if (job.jobstatus === SUCCEEDED && result.success !== false) return unwrap(result);
  if (job.jobstatus === SUCCEEDED) throw new CloudStackError(command, 530, 'the job reported no success');
  // A server that restarts fails its running jobs without a structured result, whatever they had achieved.
  const text = String(result.errortext);
  if (typeof result.errorcode !== 'number' || /management server restart/i.test(text) || DRAINING_TEXT.test(text)) {
    throw new CloudStackError(command, 0, 'the job was interrupted', 'interrupted');
  }
  throw new CloudStackError(command, result.errorcode, text);
}

/** Watches the jobs of one caller. */
export function createJobWatcher(read: (command: string, params: Params) => Promise<Reply>): JobWatcher {
  const waits = new Map<string, Promise<unknown>>();
  /** The listing that all waits are about to share. */
  let unfinished: Promise<Set<unknown>> | undefined;

  async function listUnfinished(): Promise<Set<unknown>> {
    await sleep(LISTING_POLL_MS);
    try {
      return new Set(rowsOf(await read('listAsyncJobs', { pagesize: -1 })).map((job) => (job as Reply).jobid));
    } catch {
      // Each job is then asked about by itself, which reports any trouble.
      return new Set();
    } finally {
      unfinished = undefined;
    }
  }

  async function watch(command: string, jobId: string, isNew: boolean): Promise<unknown> {
    const started = Date.now();
    let answered = started;
    const pause = (): number => pauseAt(Date.now() - started);
    for (let ms = isNew ? pause() : 0; ; ms = pause()) {
      await sleep(ms);
      if (waits.size >= MANY_JOBS && (await (unfinished ??= listUnfinished())).has(jobId)) {
        answered = Date.now();
        continue;
      }
      let job: Reply;
      try {
        job = await read('queryAsyncJobResult', { jobid: jobId });
      } catch (error) {
        if (isTransient(error) && Date.now() - answered < OUTAGE_PATIENCE_MS) continue;
        // CloudStack forgets a job a day after its end.
        if (isUnknownId(error)) throw new CloudStackError(command, 0, `job ${jobId} is no longer known`, 'interrupted');
        // Whatever hides the job from us, its command was accepted and may succeed.
        throw new CloudStackError(command, 0, `lost sight of job ${jobId}: ${String(error)}`, 'unknown');
      }
      if (job.jobstatus !== RUNNING) return resultOf(command, job);
      answered = Date.now();
    }
  }

  return {
    wait(command, jobId, { isNew } = { isNew: false }) {
      const wait = waits.get(jobId) ?? watch(command, jobId, isNew).finally(() => waits.delete(jobId));
      waits.set(jobId, wait);
      return wait;
    },
  };
}
