import { setImmediate } from 'node:timers/promises';

export type ShareRead = <T>(key: string, read: () => Promise<T>) => Promise<T>;

/**
 * Lets identical reads share one call. A read that is already on its way may predate a write made through any
 * replica, or in CloudStack itself, so newcomers never join it: they all share the one that follows.
 */
export function createSharedReads(): ShareRead {
  const waiting = new Map<string, Promise<unknown>>();
  const onTheirWay = new Map<string, Promise<unknown>>();

  async function inTurn<T>(key: string, read: () => Promise<T>): Promise<T> {
    // Even a first read waits out this turn of the event loop, in which the parts of one request ask for theirs.
    await (onTheirWay.get(key)?.catch(() => undefined) ?? setImmediate());
    waiting.delete(key);
    const reply = read().finally(() => onTheirWay.delete(key));
    onTheirWay.set(key, reply);
    return reply;
  }

  return <T>(key: string, read: () => Promise<T>): Promise<T> => {
    const reply = waiting.get(key) ?? inTurn(key, read);
    waiting.set(key, reply);
    return reply as Promise<T>;
  };
}
