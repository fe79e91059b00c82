import type { Params } from './commands/params.ts';
import { isBareInternalError, isDraining } from './draining.ts';
import { CloudStackError, isRefusal, isTransient } from './error.ts';
import { newerPartsOf, refuseIfTooNew, releaseHas } from './releases.ts';
import type { Reply } from './reply.ts';
import { isRead } from './transport.ts';

type Send = (command: string, params?: Params) => Promise<Reply>;

/** Makes up for older releases: they drop parameters that they do not know, and hide that a server is draining. */
export function withReleaseChecks(send: Send, readVersion: () => Promise<string>): Send {
  async function isTurnedAwayByDrain(): Promise<boolean> {
    const version = await readVersion();
    return releaseHas(version, 'drain') && !releaseHas(version, 'drainStatus') && isDraining(send);
  }

  return async (command, params = {}) => {
    const newerParts = newerPartsOf(command, params);
    if (newerParts.length > 0) refuseIfTooNew(newerParts, await versionBefore(command, readVersion));
    try {
      return await send(command, params);
    } catch (error) {
      if (isRead(command) || !isBareInternalError(error)) throw error;
      if (!(await isTurnedAwayByDrain().catch((failure: unknown) => !isRefusal(failure)))) throw error;
      throw new CloudStackError(command, 503, 'the management server is draining, and takes no jobs', 'not-run');
    }
  };
}

/** However the question fails, the command that waits for its answer has not been sent. */
const versionBefore = (command: string, readVersion: () => Promise<string>): Promise<string> =>
  readVersion().catch((error: unknown) => {
    throw isTransient(error) ? new CloudStackError(command, error.code, error.message, 'not-run') : error;
  });
