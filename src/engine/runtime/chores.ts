import type { Logger } from 'pino';

export interface Chores {
  /** `name` completes the log's "could not …". A run that is still busy is not overlapped. */
  every(ms: number, name: string, work: () => Promise<void>): void;
  stop(): void;
}

export function createChores(log: Logger): Chores {
  const timers: NodeJS.Timeout[] = [];
  return {
    every(ms, name, work) {
      let isBusy = false;
      const run = (): void => {
        if (isBusy) return;
        isBusy = true;
        void work()
          .catch((error: unknown) => {
            log.warn({ reason: String(error) }, `could not ${name}`);
          })
          .finally(() => (isBusy = false));
      };
      timers.push(setInterval(run, ms).unref());
    },
    stop() {
      timers.forEach(clearInterval);
    },
  };
}
