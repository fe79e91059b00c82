import { CloudStackError } from '../../src/cloudstack/error.ts';
import { Ec2Error } from '../../src/protocol/error.ts';
import { StoreError } from '../../src/store/error.ts';
import { computeErrors } from './compute.ts';
import { networkErrors } from './network.ts';
import type { ErrorRule } from './rule.ts';
import { storageErrors } from './storage.ts';

const generalErrors: ErrorRule[] = [
  { code: 401, as: 'AuthFailure', message: 'CloudStack did not accept these credentials.' },
  { code: 432, as: 'UnauthorizedOperation', message: 'Your CloudStack role does not allow this operation.' },
  { code: 531, as: 'UnauthorizedOperation', message: 'CloudStack does not give you access to this resource.' },
  { code: 532, as: 'ResourceLimitExceeded', message: 'The account has reached one of its CloudStack limits.' },
  {
    text: /Maximum (amount|number) of resources/i,
    as: 'ResourceLimitExceeded',
    message: 'The account has reached one of its CloudStack limits.',
  },
  { code: 533, as: 'InsufficientInstanceCapacity', message: 'CloudStack does not have the capacity for this.' },
  { code: 534, as: 'Unavailable', message: 'A part of the cloud that this needs is unavailable.' },
  { code: 536, as: 'DependencyViolation', message: 'The resource is in use.' },
  {
    text: /^unicode escape in parameter/,
    as: 'InvalidParameterValue',
    message: 'CloudStack cannot store a backslash followed by "u" and four hexadecimal digits.',
  },
  { code: 431, as: 'InvalidParameterValue', message: "CloudStack refused a value; the gateway's log has its reason." },
  { command: /^(list|get|query)/, as: 'InternalError', message: 'CloudStack failed to answer.' },
];

/** The first matching row wins. */
const table = [...computeErrors, ...storageErrors, ...networkErrors, ...generalErrors];

// A 4xx, because tools retry a 5xx for minutes, and most of CloudStack's "internal" errors are refusals.
const unexplained = { as: 'InvalidRequest', message: "CloudStack refused; the gateway's log has its reason." };

function fromCloudStack(cause: CloudStackError): Ec2Error {
  if (cause.code === 429) return new Ec2Error('RequestLimitExceeded', 'Request limit exceeded.', { cause });
  if (cause.transient) return new Ec2Error('Unavailable', 'CloudStack is not answering. Try again.', { cause });
  const { as, message } =
    table.find(
      ({ command, code, text }) =>
        (command?.test(cause.command) ?? true) &&
        (code ?? cause.code) === cause.code &&
        (text?.test(cause.text) ?? true),
    ) ?? unexplained;
  return new Ec2Error(as, `${message} (${cause.command}, error ${String(cause.code)})`, { cause });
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
