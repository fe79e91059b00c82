import { toEc2Error } from '../errors.ts';
import type { Entry } from './journal.ts';

const FIRST_DELAY_MS = 100;
const MAX_DELAY_MS = 60_000;
const MAX_REFUSALS = 15;
const MAX_AGE_MS = 7 * 24 * 3_600_000;
// Time enough to come back with a new key, yet the account's other users get to change the resource the same day.
const MAX_LOCKED_OUT_MS = 3_600_000;

export const isOutage = (error: unknown): boolean => toEc2Error(error).status === 503;

/** The caller's key was replaced or their user disabled, so an undo would fare no better than the operation. */
export const isLockedOut = (error: unknown): boolean => toEc2Error(error).status === 401;

/** Counts a run that ended early. Gives the time of the next, unless the operation is hopeless. */
export function countSetback(entry: Entry, error: unknown): number | undefined {
  const now = Date.now();
  entry.setbacks += 1;
  entry.lockedOutAt = isLockedOut(error) ? (entry.lockedOutAt ?? now) : undefined;
  if (!isOutage(error) && !isLockedOut(error)) entry.refusals += 1;
  const isHopeless =
    entry.refusals > MAX_REFUSALS ||
    now - entry.begunAt > MAX_AGE_MS ||
    now - (entry.lockedOutAt ?? now) > MAX_LOCKED_OUT_MS;
  return isHopeless ? undefined : now + Math.min(FIRST_DELAY_MS * 2 ** entry.setbacks, MAX_DELAY_MS);
}
