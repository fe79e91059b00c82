/** What is known about a command that failed. */
export type Outcome =
  /** CloudStack considered it and said no. */
  | 'refused'
  /** It never ran: no connection, a rate limit, or a server in maintenance. */
  | 'not-run'
  /** Its job was called off at an unknown point, as its server seemed gone. If that was wrong, the job runs on. */
  | 'interrupted'
  /** No usable answer came, so it may have run. */
  | 'unknown';

export class CloudStackError extends Error {
  override readonly name = 'CloudStackError';
  readonly command: string;
  /** CloudStack's error code, or 0 when it gave none. */
  readonly code: number;
  /** CloudStack's own wording. It can hold internal names, so it is for logs and matching, not for callers. */
  readonly text: string;
  readonly outcome: Outcome;

  constructor(command: string, code: number, text: string, outcome: Outcome = 'refused') {
    super(`${command} failed${code ? ` with ${code}` : ''}: ${text}`);
    this.command = command;
    this.code = code;
    this.text = text;
    this.outcome = outcome;
  }

  get transient(): boolean {
    return this.outcome !== 'refused';
  }
}

export const isRefusal = (error: unknown, text?: RegExp): error is CloudStackError =>
  error instanceof CloudStackError && !error.transient && (text?.test(error.text) ?? true);

export const isTransient = (error: unknown): error is CloudStackError =>
  error instanceof CloudStackError && error.transient;

/** CloudStack has no not-found code: an unknown or deleted UUID is a bad parameter, in one of these wordings. */
export const isUnknownId = (error: unknown): error is CloudStackError =>
  isRefusal(error, /entity does not exist|Unable to find UUID for id/i);

/** The gateway's own refusal of what this CloudStack release cannot do. Its text is fit for callers. */
export class ReleaseTooOld extends CloudStackError {
  constructor(subject: string, text: string) {
    super(subject, 0, text);
  }
}

/** For `catch` on a listing that is narrowed to something which may have been deleted. */
export function noRowsIfUnknown(error: unknown): never[] {
  if (isUnknownId(error)) return [];
  throw error;
}
