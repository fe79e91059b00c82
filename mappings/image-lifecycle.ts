import type { Image } from '@aws-sdk/client-ec2';
import { invalidValue } from './errors/ec2-error.ts';

const MINUTE_MS = 60_000;
const COOLDOWN_MS = 24 * 60 * MINUTE_MS;
const MAX_DEPRECATION_YEARS = 10;
const COOLING_DOWN = 'disabled-until ';

/** EC2 rounds it to the minute. */
export function deprecationTimeOf(at: Date): string {
  const rounded = new Date(Math.round(at.getTime() / MINUTE_MS) * MINUTE_MS);
  const latest = new Date();
  latest.setUTCFullYear(latest.getUTCFullYear() + MAX_DEPRECATION_YEARS);
  if (at.getTime() >= Date.now() - MINUTE_MS && rounded <= latest) return rounded.toISOString();
  throw invalidValue('DeprecateAt', at.toISOString(), `It must be within the next ${MAX_DEPRECATION_YEARS} years.`);
}

export const isDeprecated = ({ DeprecationTime }: Image): boolean =>
  DeprecationTime !== undefined && Date.parse(DeprecationTime) <= Date.now();

/** The state of an image's deregistration protection, in EC2's words. A cooldown ends by itself. */
export function protectionOf({ DeregistrationProtection: state = 'disabled' }: Image): string {
  const hasCooledDown = state.startsWith(COOLING_DOWN) && Date.parse(state.slice(COOLING_DOWN.length)) <= Date.now();
  return hasCooledDown ? 'disabled' : state;
}

/** A cooldown that has been asked for cannot be shortened by enabling the protection again without one. */
export const enabledProtection = (image: Image, withCooldown: boolean): string =>
  withCooldown || !['disabled', 'enabled-without-cooldown'].includes(protectionOf(image))
    ? 'enabled-with-cooldown'
    : 'enabled-without-cooldown';

export function disabledProtection(image: Image): string {
  const state = protectionOf(image);
  if (state === 'enabled-with-cooldown') return COOLING_DOWN + new Date(Date.now() + COOLDOWN_MS).toISOString();
  return state.startsWith(COOLING_DOWN) ? state : 'disabled';
}
