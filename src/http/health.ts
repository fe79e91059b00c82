import { setTimeout as sleep } from 'node:timers/promises';
import type { RequestHandler } from 'express';
import { createBriefCache } from '../auth/brief-cache.ts';

/** Each rejects when the thing that it is named after cannot be used. */
export type Checks = Record<string, () => Promise<unknown>>;

const CHECK_TIMEOUT_MS = 3000;
const REUSE_MS = 1000;

const outcomeOf = (check: () => Promise<unknown>): Promise<string> =>
  Promise.race([
    check().then(
      () => 'ok',
      () => 'failing',
    ),
    sleep(CHECK_TIMEOUT_MS, 'slow', { ref: false }),
  ]);

export const liveness: RequestHandler = (_request, response) => {
  response.json({ status: 'ok' });
};

export function readiness(checks: Checks): RequestHandler {
  // Anyone may ask, so asking must not multiply into calls to CloudStack.
  const recent = createBriefCache<string>(REUSE_MS);

  return async (_request, response) => {
    const outcomes = await Promise.all(
      Object.entries(checks).map(async ([name, check]) => [name, await recent(name, () => outcomeOf(check))] as const),
    );
    response.status(outcomes.every(([, outcome]) => outcome === 'ok') ? 200 : 503).json(Object.fromEntries(outcomes));
  };
}
