import { Ec2Error, type Failure } from '../../mappings/errors/ec2-error.ts';
import { explainRefusal } from '../../mappings/errors/index.ts';
import { CloudStackError, isRefusal, ReleaseTooOld } from '../cloudstack/error.ts';
import { StoreError } from '../store/error.ts';

function fromCloudStack(cause: CloudStackError): Ec2Error {
  if (cause instanceof ReleaseTooOld) return new Ec2Error('UnsupportedOperation', cause.text, { cause });
  if (cause.code === 429) return new Ec2Error('RequestLimitExceeded', 'Request limit exceeded.', { cause });
  if (cause.transient) return new Ec2Error('Unavailable', 'CloudStack is not answering. Try again.', { cause });
  return explainRefusal(cause);
}

/** What the caller is told about any failure. The original stays on `cause`, for the log. */
export function toEc2Error(cause: unknown): Ec2Error {
  if (cause instanceof Ec2Error) return cause;
  if (cause instanceof CloudStackError) return fromCloudStack(cause);
  if (cause instanceof StoreError) {
    return new Ec2Error('Unavailable', "The gateway's database is not answering. Try again.", { cause });
  }
  return new Ec2Error('InternalError', 'An internal error has occurred.', { cause });
}

export function toFailure(error: unknown): Failure {
  const { code, message } = toEc2Error(error);
  return { code, message };
}

export const tryAgain = (reason: string): Ec2Error => new Ec2Error('Unavailable', `${reason} Try again.`);

/** CloudStack answered that a host or a router is not to be reached. That is a refusal, though it may not last. */
export const isResourceUnavailable = (error: unknown): boolean => isRefusal(error) && error.code === 534;

/** Nothing was refused: CloudStack or the store is away or busy, so the same work can succeed later. */
export const isOutage = (error: unknown): boolean => !isResourceUnavailable(error) && toEc2Error(error).status === 503;

/** The caller's key was replaced or their user disabled. */
export const isLockedOut = (error: unknown): boolean => toEc2Error(error).status === 401;
