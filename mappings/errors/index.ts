import { computeErrors } from './compute.ts';
import { Ec2Error } from './ec2-error.ts';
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

/** What EC2 would call a refusal of CloudStack's. */
export function explainRefusal(refusal: { command: string; code: number; text: string }): Ec2Error {
  const { as, message } =
    table.find(
      ({ command, code, text }) =>
        (command?.test(refusal.command) ?? true) &&
        (code ?? refusal.code) === refusal.code &&
        (text?.test(refusal.text) ?? true),
    ) ?? unexplained;
  return new Ec2Error(as, `${message} (${refusal.command}, error ${String(refusal.code)})`, { cause: refusal });
}
