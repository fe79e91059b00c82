import type { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { CloudStackError } from '../../../cloudstack/error.ts';
import type { Context } from '../../../engine/context.ts';
import { tryAgain } from '../../../engine/errors.ts';

/** Something that CloudStack has accepted to make. Its job is unknown if the reply was lost and the job has ended. */
export interface Made {
  id: string;
  jobid?: string | undefined;
}

/** A workflow that throws this is tried again later. */
export const stillBusy = (what: string): Ec2Error => tryAgain(`CloudStack is still working on the ${what}.`);

export const madeOf = (row: Made | undefined): Made | undefined => row && { id: row.id, jobid: row.jobid };

/** An interrupted job is no failure yet: the listing tells what it achieved. True if it was interrupted. */
export async function awaitJob(ctx: Context, command: string, { jobid }: Made): Promise<boolean> {
  try {
    if (jobid !== undefined) await ctx.cloud.wait(command, jobid);
    return false;
  } catch (error) {
    if (!(error instanceof CloudStackError && error.outcome === 'interrupted')) throw error;
    return true;
  }
}
