export interface Times {
  /** How many of the next commands are affected. Defaults to all. */
  times?: number;
}

export interface Failure {
  code: number;
  text: string;
}

export interface FaultHandle {
  /** Resolves when the first command meets the fault. */
  reached: Promise<void>;
  /** Ends the fault, and lets the commands that it holds go on. */
  release(): void;
}

/** What a test can do to a command, which it names as the API does. */
export interface FaultControls {
  slow(command: string, delayMs: number, options?: Times): FaultHandle;
  hang(command: string, options?: Times): FaultHandle;
  fail(command: string, options?: Partial<Failure> & Times): FaultHandle;
  /** Releases every fault. */
  reset(): void;
}

interface Fault extends FaultHandle {
  command: string;
  remaining: number;
  delayMs: number;
  failure?: Failure;
  held: Set<() => void>;
  onReached: () => void;
}

type Timer = (delayMs: number, action: () => void) => void;

/** Delays and failures that wait for a command. Of several for one command, the oldest is used up first. */
export class Faults implements FaultControls {
  readonly #faults = new Set<Fault>();
  readonly #after: Timer;

  constructor(after: Timer) {
    this.#after = after;
  }

  slow(command: string, delayMs: number, { times }: Times = {}): FaultHandle {
    return this.#add(command, delayMs, times);
  }

  hang(command: string, options?: Times): FaultHandle {
    return this.slow(command, Infinity, options);
  }

  fail(command: string, { code = 530, text = 'Internal error', times }: Partial<Failure> & Times = {}): FaultHandle {
    return this.#add(command, 0, times, { code, text });
  }

  reset(): void {
    for (const fault of this.#faults) fault.release();
  }

  /** Calls `proceed` once the command may go on, with the failure that it must end in, if any. */
  pass(command: string, proceed: (failure?: Failure) => void): void {
    const fault = [...this.#faults].find((fault) => fault.command === command && fault.remaining > 0);
    if (!fault) {
      proceed();
      return;
    }
    fault.remaining--;
    fault.onReached();
    const resume = (): void => {
      if (fault.held.delete(resume)) proceed(fault.failure);
    };
    fault.held.add(resume);
    if (fault.delayMs === 0) resume();
    else if (fault.delayMs < Infinity) this.#after(fault.delayMs, resume);
  }

  #add(command: string, delayMs: number, remaining = Infinity, failure?: Failure): Fault {
    let onReached = (): void => undefined;
    const reached = new Promise<void>((resolve) => (onReached = resolve));
    const release = (): void => {
      this.#faults.delete(fault);
      for (const resume of fault.held) resume();
    };
    const fault: Fault = { command, remaining, delayMs, failure, held: new Set(), reached, onReached, release };
    this.#faults.add(fault);
    return fault;
  }
}
