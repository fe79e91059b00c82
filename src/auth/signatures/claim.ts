import { timingSafeEqual } from 'node:crypto';
import { Ec2Error } from '../../../mappings/errors/ec2-error.ts';
import type { Pair, Parameters } from '../../protocol/form.ts';

/** Where a client believes that it sent the request. A reverse proxy can change both parts. */
export interface Target {
  host: string;
  path: string;
}

export interface SignedRequest {
  method: string;
  /** A signature for any one of them counts. */
  targets: readonly Target[];
  query: readonly Pair[];
  /** Of the query and the body together. */
  parameters: Parameters;
  /** By lower-case name, with every value of a repeated header. */
  headers: Readonly<Partial<Record<string, readonly string[]>>>;
  body: Buffer;
  /** A header that says what the request does, and so has to be signed. */
  actionHeader?: string | undefined;
}

/** Who a well-formed, timely request says it comes from, and the test of that. */
export interface Claim {
  accessKey: string;
  signedWith(secret: string): boolean;
}

const SKEW_MS = 15 * 60_000;

export const incomplete = (reason: string): Ec2Error => new Ec2Error('IncompleteSignature', reason);

const expired = (reason: string, now: number): Ec2Error =>
  new Ec2Error('RequestExpired', `${reason} The time here is ${new Date(now).toISOString()}.`);

export function checkExpiry(expiresAt: number, now: number): void {
  if (now > expiresAt) throw expired(`Request has expired, at ${new Date(expiresAt).toISOString()}.`, now);
}

export function checkTime(signedAt: Date, now: number, lifetimeMs = SKEW_MS): void {
  if (signedAt.getTime() > now + SKEW_MS) {
    throw expired(`The request is dated ${signedAt.toISOString()}, more than 15 minutes ahead.`, now);
  }
  checkExpiry(signedAt.getTime() + lifetimeMs, now);
}

export function sameSignature(expected: string, given: string): boolean {
  const [left, right] = [Buffer.from(expected), Buffer.from(given)];
  return left.length === right.length && timingSafeEqual(left, right);
}
