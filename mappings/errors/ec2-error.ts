const statusByCode: Record<string, number> = {
  AuthFailure: 401,
  MissingAuthenticationToken: 401,
  SignatureDoesNotMatch: 403,
  UnauthorizedOperation: 403,
  DryRunOperation: 412,
  InternalError: 500,
  InsufficientAddressCapacity: 500,
  InsufficientInstanceCapacity: 500,
  InsufficientVolumeCapacity: 500,
  RequestLimitExceeded: 503,
  Unavailable: 503,
};

/** A failure in EC2's vocabulary. Its message is sent to the caller, so it never holds a secret. */
export class Ec2Error extends Error {
  override readonly name = 'Ec2Error';
  readonly code: string;
  readonly status: number;

  constructor(code: string, message: string, options: { status?: number; cause?: unknown } = {}) {
    super(message, { cause: options.cause });
    this.code = code;
    this.status = options.status ?? statusByCode[code] ?? 400;
  }
}

export const missingParameter = (name: string): Ec2Error =>
  new Ec2Error('MissingParameter', `The request must contain the parameter ${name}`);

export const invalidValue = (name: string, value: string | number | boolean, reason: string): Ec2Error =>
  new Ec2Error('InvalidParameterValue', `Value (${String(value)}) for parameter ${name} is invalid. ${reason}`);

export const invalidCombination = (reason: string): Ec2Error => new Ec2Error('InvalidParameterCombination', reason);

/** For a request that EC2 would take and CloudStack cannot. The reason names the parameter and the way out. */
export const unsupported = (reason: string): Ec2Error => new Ec2Error('UnsupportedOperation', reason);

/** Narrows a parameter that the AWS model leaves optional but this use of the action needs. */
export function required<T>(value: T | undefined, name: string): T {
  if (value === undefined || value === '') throw missingParameter(name);
  return value;
}

/** Why an accepted operation could not be finished, in EC2's terms. */
export interface Failure {
  code: string;
  message: string;
}
