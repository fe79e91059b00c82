import type { Fields, Job, Row } from '../model/rows.ts';
import type { Failure } from '../state/faults.ts';
import { newRow, timestamp, type Table } from '../state/table.ts';
import type { Call, Commands } from './call.ts';
import { ApiError, asApiError, denied, invalid, printed, shuttingDown, UncaughtError } from './errors.ts';
import { inScope, listed, matching } from './listing.ts';
import { DOMAIN } from './views.ts';

export interface Work {
  /** The row that carries the job's id while it runs. */
  subject?: Job['subject'];
  /** The name by which tests delay or fail this job, if not its command's. */
  faultName?: string;
  /** Runs a third of the way through: until then nothing shows that the job exists. */
  begin?: () => void;
  /** Calls `proceed` when what the job waits for, such as a router, is there. */
  wait?: (proceed: () => void, fail: (error: unknown) => void) => void;
  finish: () => Fields;
  /** Takes back what the command and `begin` did, when `wait` fails or a test makes the job fail. */
  undo?: () => void;
  onEnd?: (succeeded: boolean) => void;
}

/** Jobs on one row are not queued, as CloudStack does not run them in order either. */
export function startJob(
  call: Call,
  { subject, faultName = call.command, begin, wait, finish, undo, onEnd }: Work,
): Fields {
  const { cloud } = call;
  if (cloud.draining) throw shuttingDown();
  const id = call.text('customjobid');
  if (id !== undefined && cloud.jobs.get(id)) throw new UncaughtError(`UUID: ${id} already exists`);
  const job = cloud.jobs.add({ ...newRow(), ...(id && { id }), owner: call.account, user: call.user, subject });
  if (subject) subject.row.jobs = [...(subject.row.jobs ?? []), job];

  const end = (code: number, result: Fields): void => {
    job.outcome = { code, result, completed: timestamp() };
    if (subject) subject.row.jobs = subject.row.jobs?.filter((other) => other !== job);
    onEnd?.(code === 0);
  };
  const fail = (thrown: unknown): void => {
    const error = asApiError(thrown);
    // The job dispatcher has no code for a permission error.
    const code = error.code === 531 ? 530 : error.code;
    end(code, { errorcode: code, errortext: error.message });
  };
  const abort = (thrown: unknown): void => {
    undo?.();
    fail(thrown);
  };
  const guarded =
    (step: () => void, onError = fail) =>
    (): void => {
      try {
        step();
      } catch (thrown) {
        onError(thrown);
      }
    };
  const lastStep = guarded(() => {
    end(0, finish());
  });
  const afterFaults = (failure?: Failure): void => {
    if (failure) abort(new ApiError(failure.code, failure.text));
    else if (wait)
      guarded(() => {
        wait(lastStep, abort);
      }, abort)();
    else lastStep();
  };
  const firstStep = guarded(() => {
    begin?.();
    cloud.after((cloud.jobMs * 2) / 3, () => {
      cloud.jobFaults.pass(faultName, afterFaults);
    });
  });
  cloud.after(cloud.jobMs / 3, firstStep);
  return { jobid: job.id };
}

export const inJob = (call: Call, finish: () => Fields): Fields => startJob(call, { finish });

/** The answer of a create command, whose row exists before its job runs. A job that is made to fail removes the row. */
export function created<T extends Row>(
  call: Call,
  table: Pick<Table<T>, 'remove'>,
  row: T,
  finish: () => Fields,
): Fields {
  const undo = (): void => {
    table.remove(row);
  };
  return { id: row.id, ...startJob(call, { finish, undo }) };
}

function jobView({ id, owner, user, created, subject, outcome }: Job): Fields {
  return {
    jobid: id,
    accountid: owner.id,
    account: owner.name,
    domainid: DOMAIN.domainid,
    userid: user.id,
    jobstatus: outcome ? (outcome.code === 0 ? 1 : 2) : 0,
    jobprocstatus: 0,
    jobresultcode: outcome?.code ?? 0,
    jobresulttype: outcome && 'object',
    jobresult: outcome?.result,
    jobinstancetype: subject?.kind,
    jobinstanceid: subject?.row.id,
    created,
    completed: outcome?.completed,
  };
}

export const jobCommands: Commands = {
  queryAsyncJobResult(call) {
    const { jobs } = call.cloud;
    const resourceId = call.text('resourceid');
    const job = resourceId ? jobs.where((job) => job.subject?.row.id === resourceId).at(-1) : call.row(jobs, 'jobid');
    if (!job) throw invalid(`Unable to find a job for resource ${resourceId ?? ''}`);
    if (!call.mayActFor(job.owner)) {
      throw denied(`Account ${printed('Account', call.account)} is not authorized to see job id=${job.serial}`);
    }
    return jobView(job);
  },

  listAsyncJobs(call) {
    const unfinished = inScope(call, call.cloud.jobs).filter((job) => !job.outcome);
    return listed(call, 'asyncjobs', matching(call, unfinished, { resourceid: (job) => job.subject?.row }), jobView);
  },
};
