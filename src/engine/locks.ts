import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { Ec2Error } from '../../mappings/errors/ec2-error.ts';
import type { LockRows } from '../store/locks.ts';

/** `work` is told who it holds the lock as, so that its writes can be fenced. */
export type Lock = <T>(name: string, work: (holder: string) => Promise<T>) => Promise<T>;

const POLL_MS = 50;
const PATIENCE_MS = 5 * 60_000;

const ignore = (): void => undefined;

/** Locks shared by all replicas. Waiters in one process line up in memory, so only the first polls the store. */
export function createLock(rows: LockRows, leaseMs: number): Lock {
  const lastInLine = new Map<string, Promise<void>>();

  async function hold<T>(name: string, work: (holder: string) => Promise<T>, deadline: number): Promise<T> {
    const holder = randomUUID();
    const acquire = (): Promise<boolean> => rows.acquire(name, holder, Date.now() + leaseMs);
    while (Date.now() > deadline || !(await acquire())) {
      if (Date.now() > deadline) throw new Ec2Error('Unavailable', 'Earlier changes are still under way. Try again.');
      await sleep(POLL_MS * (1 + Math.random()));
    }
    const heartbeat = setInterval(
      () => void rows.extend(name, holder, Date.now() + leaseMs).catch(ignore),
      leaseMs / 3,
    );
    try {
      return await work(holder);
    } finally {
      clearInterval(heartbeat);
      // A lock that cannot be released runs out by itself.
      await rows.release(name, holder).catch(ignore);
    }
  }

  return (name, work) => {
    const deadline = Date.now() + PATIENCE_MS;
    const result = (lastInLine.get(name) ?? Promise.resolve()).then(() => hold(name, work, deadline));
    const turn = result.then(ignore, ignore).then(() => {
      if (lastInLine.get(name) === turn) lastInLine.delete(name);
    });
    lastInLine.set(name, turn);
    return result;
  };
}
