import { Ec2Error } from '../../mappings/errors/ec2-error.ts';
import { CloudStackError } from '../cloudstack/error.ts';

/** A bad key, a disabled user or a command that this version lacks: CloudStack does not say which. */
export const UNAUTHENTICATED = 401;
export const INVALID_PARAMETER = 431;
export const ROLE_DENIES = 432;
export const INTERNAL_ERROR = 530;
export const NO_ACCESS = 531;

export const failedWith = (error: unknown, ...codes: number[]): boolean =>
  error instanceof CloudStackError && codes.includes(error.code);

/** For `.catch`: these refusals mean that there is no answer, and anything else is still a failure. */
export const nothingOn =
  (...codes: number[]) =>
  (error: unknown): undefined => {
    if (!failedWith(error, ...codes)) throw error;
  };

export const authFailure = (reason: string): Ec2Error =>
  new Ec2Error('AuthFailure', `The gateway was not able to validate the provided access credentials. ${reason}`);

export const unknownKey = (): Ec2Error =>
  authFailure('The access key is not a CloudStack API key that this gateway knows or may look up.');

export const roleMustAllow = (command: string, purpose: string): Ec2Error =>
  new Ec2Error(
    'UnauthorizedOperation',
    `Your CloudStack role denies ${command}, which the gateway calls ${purpose}. Ask the cloud's operator to allow it.`,
  );
