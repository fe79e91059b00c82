import { Ec2Error, invalidValue } from '../errors/ec2-error.ts';
import { cloudStackCanHold } from '../text.ts';

export const validationError = (message: string): Ec2Error => new Ec2Error('ValidationError', message);

/** Terraform looks for the words "not found". */
export const noSuchGroup = (name: string): Ec2Error =>
  validationError(`AutoScalingGroup name not found - AutoScalingGroup ${name} not found`);

export const overScalingLimit = (most: number, things: string): Ec2Error =>
  new Ec2Error('LimitExceeded', `There can be at most ${most} ${things}.`);

export function checkRange(name: string, value: number | undefined, least: number, most = Infinity): void {
  if (value === undefined || (value >= least && value <= most)) return;
  throw invalidValue(name, value, most === Infinity ? `It is at least ${least}.` : `It is from ${least} to ${most}.`);
}

export function checkAmong(name: string, values: readonly string[], known: readonly string[]): void {
  const unknown = values.find((value) => !known.includes(value));
  if (unknown !== undefined) throw invalidValue(name, unknown, `It is one of ${known.join(', ')}.`);
}

/** A name goes into an ARN, and a group's also into a CloudStack tag. */
export function checkScalingName(parameter: string, name: string): void {
  if (cloudStackCanHold(name) && !name.includes(':')) return;
  throw invalidValue(parameter, name.slice(0, 64), 'It has 1 to 255 printable characters, and no colon.');
}
