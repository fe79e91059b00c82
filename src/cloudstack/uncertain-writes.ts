import { hash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { Params } from './commands/params.ts';
import { CloudStackError } from './error.ts';

const REMEMBERED = { ttl: 10 * 60_000, max: 100 };

/** The same for every try of one write. Parameters can be long or secret, so their text is not kept. */
export const fingerprintOf = (command: string, params: Params): string =>
  hash('sha256', command + JSON.stringify(params), 'base64');

/**
 * A write whose reply was lost can take effect late: after its retry has looked at CloudStack, but before the retry is
 * sent. CloudStack then refuses the retry, because the work is done. So the first refusal of such a write is reported
 * as an interruption, which makes its caller look again.
 */
export class UncertainWrites {
  readonly #uncertain = new LRUCache<string, true>(REMEMBERED);
  /** A job can bring the refusal too. */
  readonly #fingerprintsByJob = new LRUCache<string, string>({ max: REMEMBERED.max });

  async watch<T>(fingerprint: string, write: Promise<T>): Promise<T> {
    try {
      return await write;
    } catch (error) {
      if (!(error instanceof CloudStackError) || error.outcome === 'not-run') throw error;
      if (error.transient) this.#uncertain.set(fingerprint, true);
      else if (this.#uncertain.has(fingerprint) && this.#uncertain.delete(fingerprint)) {
        const text = `an earlier try may have got through: ${error.text}`;
        throw new CloudStackError(error.command, 0, text, 'interrupted');
      }
      throw error;
    }
  }

  noteJob(jobId: string, fingerprint: string): void {
    this.#fingerprintsByJob.set(jobId, fingerprint);
  }

  watchJob<T>(jobId: string, ending: Promise<T>): Promise<T> {
    const fingerprint = this.#fingerprintsByJob.get(jobId);
    return fingerprint === undefined ? ending : this.watch(fingerprint, ending);
  }
}
