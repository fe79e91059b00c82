import { z } from 'zod';
import { isLockedOut, isOutage, isResourceUnavailable } from '../errors.ts';

// The one way in which workflows and reconcilers are tried again.

/** The stored names are part of the store's format. */
export const attemptsSchema = z.object({
  /** Tries that ended early, and how many of those were not an outage's doing. */
  setbacks: z.number().optional(),
  refusals: z.number().optional(),
  failingSince: z.number().optional(),
  /** Since when CloudStack has been refusing the keys. */
  lockedOutAt: z.number().optional(),
});

export type Attempts = z.infer<typeof attemptsSchema>;

const FIRST_DELAY_MS = 100;
const MAX_DELAY_MS = 30_000;
const MAX_REFUSALS = 15;
const MAX_UNAVAILABLE_REFUSALS = 3;
const MAX_FAILING_MS = 7 * 24 * 3_600_000;
// Time enough to come back with a new key, yet the account's other users get to change the resource the same day.
const MAX_LOCKED_OUT_MS = 3_600_000;

/** Whether a workflow's step is worth another try, where otherwise the workflow is undone. */
export const mayPass = ({ refusals = 0 }: Attempts, error: unknown): boolean =>
  isOutage(error) || isLockedOut(error) || (isResourceUnavailable(error) && refusals < MAX_UNAVAILABLE_REFUSALS);

/** Counts a try that ended early. Gives the new count and the time of the next try, unless the work is hopeless. */
export function afterFailure(before: Attempts, error: unknown): { attempts: Attempts; retryAt: number | undefined } {
  const now = Date.now();
  const failures = (before.setbacks ?? 0) + 1;
  const refusals = (before.refusals ?? 0) + (isOutage(error) || isLockedOut(error) ? 0 : 1);
  const failingSince = before.failingSince ?? now;
  const lockedOutAt = isLockedOut(error) ? (before.lockedOutAt ?? now) : undefined;
  const isHopeless =
    refusals > MAX_REFUSALS || now - failingSince > MAX_FAILING_MS || now - (lockedOutAt ?? now) > MAX_LOCKED_OUT_MS;
  return {
    attempts: { setbacks: failures, refusals, failingSince, lockedOutAt },
    retryAt: isHopeless ? undefined : now + Math.min(FIRST_DELAY_MS * 2 ** failures, MAX_DELAY_MS),
  };
}

export const NO_ATTEMPTS: Attempts = { setbacks: 0, refusals: 0, failingSince: undefined, lockedOutAt: undefined };

/** For the log. */
export const aboutWork = ({ id, kind, resource }: { id: string; kind: string; resource: string }): object => ({
  operation: id,
  kind,
  resource,
});
