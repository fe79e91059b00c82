import { EventEmitter, once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Lease } from '../../store/leases.ts';
import type { Store } from '../../store/store.ts';

const POLL_MS = 200;
const DRAIN_MS = 10_000;
const DRAIN_POLL_MS = 10;

/** The durable work that this process is doing: its leases, and who waits for it. */
export class Replica {
  readonly #store: Store;
  readonly #leaseMs: number;
  readonly #leases = new Set<Lease>();
  readonly #running = new Set<Promise<unknown>>();
  readonly #progress = new EventEmitter().setMaxListeners(0);
  #phase: 'serving' | 'draining' | 'stopped' = 'serving';

  constructor(store: Store, leaseMs: number) {
    this.#store = store;
    this.#leaseMs = leaseMs;
  }

  get isServing(): boolean {
    return this.#phase === 'serving';
  }

  get isStopped(): boolean {
    return this.#phase === 'stopped';
  }

  leaseEnd(): number {
    return Date.now() + this.#leaseMs;
  }

  keep(lease: Lease): void {
    this.#leases.add(lease);
  }

  /** Stops renewing a lease. */
  letGo(lease: Lease): void {
    this.#leases.delete(lease);
  }

  holds(holder: string): boolean {
    return [...this.#leases].some((lease) => lease.holder === holder);
  }

  renewLeases(): Promise<void> {
    return this.#store.leases.renew(this.#leases, this.leaseEnd());
  }

  /** Lets a drain wait for this work, which must not reject. */
  track<T>(work: Promise<T>): Promise<T> {
    this.#running.add(work);
    return work.finally(() => this.#running.delete(work));
  }

  announce(topic: string): void {
    this.#progress.emit(topic);
  }

  /** Looks whenever this process announces the topic, and often enough to see other replicas' work. False if time is up. */
  async until(topic: string, deadline: number, isMet: () => Promise<boolean>): Promise<boolean> {
    for (;;) {
      const pause = new AbortController();
      // Listening begins before the look, so that an announcement during it is not missed.
      const announced = once(this.#progress, topic, { signal: pause.signal }).catch(() => undefined);
      try {
        if (await isMet()) return true;
        const left = deadline - Date.now();
        if (this.isStopped || left <= 0) return false;
        await Promise.race([announced, sleep(Math.min(POLL_MS, left))]);
      } finally {
        pause.abort();
      }
    }
  }

  /** Gives running work a little time, then hands the rest to other replicas or to the next start. */
  async drain(): Promise<void> {
    this.#phase = 'draining';
    const deadline = Date.now() + DRAIN_MS;
    // Work can start more as it ends.
    while (this.#running.size > 0 && Date.now() < deadline) await sleep(DRAIN_POLL_MS);
    this.#phase = 'stopped';
    const leases = [...this.#leases];
    this.#leases.clear();
    await Promise.allSettled(leases.map((lease) => this.#store.leases.release(lease)));
  }
}
