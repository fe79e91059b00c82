import { setTimeout as sleep } from 'node:timers/promises';
import { byDeadline } from '../../common/deadlines.ts';
import type { Action } from '../action.ts';
import type { Context } from '../context.ts';
import { isOutage, toEc2Error, tryAgain } from '../errors.ts';
import { receipts, TokenTaken, type Attempt, type Receipt } from './client-tokens.ts';
import type { CommonInput } from './dispatch.ts';
import type { Unit } from './unit.ts';

export interface WriteRequest {
  action: Action;
  input: CommonInput;
  attempt: Attempt;
  unit: Unit;
  ctx: Context;
  /** When to stop waiting for another try of the same request. */
  deadline: number;
}

const CLAIM_POLL_MS = 50;

/** The errors that a request gets because it has been carried out already. */
const ALREADY_DONE = /NotFound|Duplicate|AlreadyExists|AlreadyAssociated|NotAttached|\.Conflict$/;

const isRefused = (error: unknown): boolean => toEc2Error(error).status < 500;

async function dropReceipt({ unit, attempt }: WriteRequest): Promise<void> {
  await unit.transact(({ records }) => {
    records.remove(receipts, attempt.id);
  });
}

async function answerAgain(request: WriteRequest, { answer, confirms = [] }: Receipt): Promise<object> {
  if (confirms.length > 0) await request.unit.converge(confirms, 'in-force');
  return request.action.replay?.(answer as object, request.ctx) ?? (answer as object);
}

async function runOnce(request: WriteRequest): Promise<object> {
  const { action, input, unit, ctx } = request;
  try {
    const answer = await action.run(input, ctx);
    if (!unit.committed) await unit.commit(() => answer);
    return answer;
  } catch (error) {
    await unit.rollBack(error);
    // What was committed has been refused by CloudStack since, so a retry must not be told that it succeeded.
    if (unit.committed?.hasReceipt && !isOutage(error)) await dropReceipt(request);
    throw error;
  }
}

async function runWithToken(request: WriteRequest): Promise<object> {
  const { attempt, unit, ctx, deadline } = request;
  for (;;) {
    const earlier = await attempt.earlier(ctx.records);
    if (earlier && !earlier.claim) return answerAgain(request, earlier);
    if (earlier) {
      if (Date.now() > deadline) throw tryAgain('An earlier try of this request is still under way.');
      await sleep(CLAIM_POLL_MS);
      continue;
    }
    try {
      return await runOnce(request);
    } catch (error) {
      // A refusal may be due to what a concurrent try has just made.
      const wasOvertaken = !unit.committed && isRefused(error) && (await attempt.earlier(ctx.records));
      if (!wasOvertaken && !(error instanceof TokenTaken)) throw error;
    }
  }
}

/** The action runs even if an earlier try was carried out, because other changes may have reversed that one. */
async function runWithoutToken(request: WriteRequest): Promise<object> {
  const { attempt, unit, ctx } = request;
  const earlier = await attempt.earlier(ctx.records);
  ctx.isRetry = earlier !== undefined;
  const answer = await runOnce(request).catch((error: unknown) => {
    if (!earlier || unit.committed || !ALREADY_DONE.test(toEc2Error(error).code)) throw error;
    return answerAgain(request, earlier);
  });
  // A receipt that cannot be removed expires, and the change itself stands.
  if (earlier ?? unit.committed?.hasReceipt) await dropReceipt(request).catch(() => undefined);
  return answer;
}

/**
 * Runs a write so that it takes effect once however often it is tried, and is answered by `answerBy`.
 * A late one with a token goes on, since its retry will find it. One without is called off, unless it has committed.
 */
export function runWrite(request: WriteRequest, answerBy: number): Promise<object> {
  const { attempt, unit } = request;
  return byDeadline(attempt.hasToken ? runWithToken(request) : runWithoutToken(request), answerBy, () => {
    if (!attempt.hasToken && unit.committed?.isFinal) return unit.committed.answer as object;
    if (!attempt.hasToken) unit.callOff();
    throw tryAgain('CloudStack is slow to answer.');
  });
}
