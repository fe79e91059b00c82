import { Ec2Error } from '../../mappings/errors/ec2-error.ts';
import { explainRefusal } from '../../mappings/errors/index.ts';
import { CloudStackError } from '../cloudstack/error.ts';
import { StoreError } from '../store/error.ts';

function fromCloudStack(cause: CloudStackError): Ec2Error {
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
