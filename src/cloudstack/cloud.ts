import type { Capabilities } from './commands/catalog.ts';
import type { ListCommand, Listings, Result } from './commands/index.ts';
import type { Params } from './commands/params.ts';

export interface Started {
  jobid: string;
  /** Commands that create something name it before their job has run. */
  id: string;
}

/** CloudStack as one caller sees it. Rows may be shared with other requests, so they are never modified. */
export interface Cloud {
  /** Every row of a listing, read no earlier than this call. */
  list<C extends ListCommand>(command: C, params?: Params): Promise<readonly Listings[C][]>;
  /** The rows with these UUIDs. Unknown ones are left out, where CloudStack would fail the whole listing. */
  listByIds<C extends ListCommand>(command: C, ids: readonly string[], params?: Params): Promise<Listings[C][]>;
  /** The first few rows of a listing that may be too long to read whole. */
  listFirst<C extends ListCommand>(command: C, count: number, params?: Params): Promise<Listings[C][]>;
  /** How many rows a listing has. CloudStack spends most of its time on rendering rows, and this renders one. */
  count(command: ListCommand, params?: Params): Promise<number>;
  /** A listing that seldom changes, up to a minute old. That of security groups may be an hour old. */
  catalog<C extends ListCommand>(command: C, params?: Params): Promise<readonly Listings[C][]>;
  capabilities(): Promise<Capabilities>;
  /** Runs a command to its end, through its job if it has one. */
  call<C extends string>(command: C, params?: Params): Promise<Result<C>>;
  /** Submits an asynchronous command without waiting for its job. */
  start(command: string, params: Params): Promise<Started>;
  wait<C extends string>(command: C, jobId: string): Promise<Result<C>>;
  /** The same view, reporting each job that it starts. */
  traced(onJob: (jobId: string) => void): Cloud;
}
