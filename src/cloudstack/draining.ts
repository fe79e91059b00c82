import { isRefusal } from './error.ts';

// A management server that is being shut down refuses new jobs. Before 4.21 it does so with error 530.

/** The text that a root admin gets, and that ends a job which needed another job. */
export const DRAINING_TEXT = /shutdown has been (triggered|initiated)/i;

/** Everyone else gets the text of any internal error. */
export const isBareInternalError = (error: unknown): boolean =>
  isRefusal(error, /^Internal error executing command/) && error.code === 530;

/** A load balancer may send each question to another server. */
const QUESTIONS = 3;

/**
 * Asks for an affinity group without a name, which can never be made. A server that takes jobs objects to the missing
 * name, and one that is draining refuses before it reads the parameters.
 */
export async function isDraining(send: (command: string) => Promise<unknown>): Promise<boolean> {
  for (let asked = 0; asked < QUESTIONS; asked++) {
    // No answer at all means that the server has gone on to stop.
    const isTurnedAway = (error: unknown): boolean => isBareInternalError(error) || !isRefusal(error);
    if (await send('createAffinityGroup').then(() => false, isTurnedAway)) return true;
  }
  return false;
}
