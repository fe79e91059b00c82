import type { Generated, Kysely } from 'kysely';

/** What the tables of both kinds of durable work have. */
interface WorkColumns {
  id: string;
  owner: string;
  kind: string;
  resource: string;
  data: string;
  leased_to: string;
  /** Any replica may take the work up from this time on. */
  leased_until: number;
  created_at: number;
  /** Why the latest try ended early. */
  error: string | null;
  /** When the work was given up. */
  failed_at: number | null;
}

/** Times are milliseconds since the epoch. */
export interface Tables {
  records: {
    owner: string;
    kind: string;
    id: string;
    parent: string | null;
    holder: string | null;
    data: string;
    expires_at: number | null;
  };
  /** Each transaction of an owner adds one. */
  revisions: { owner: string; revision: number };
  operations: WorkColumns & {
    position: Generated<number>;
    queue: string;
    phase: 'begun' | 'accepted' | 'undoing' | 'cancelled';
  };
  reconciliations: WorkColumns & {
    /** The owner's revision at the latest change to what is wanted. */
    wanted: number;
    /** The value of `wanted` when the latest pass began, and how that pass ended. */
    observed: number;
    outcome: 'done' | 'dormant' | 'waiting' | 'failed' | null;
    /** The latest requester's keys. A pass never writes them, so it cannot bring older ones back. */
    requester: string;
  };
}

export type WorkTable = 'operations' | 'reconciliations';

export type Database = Kysely<Tables>;
export type Dialect = 'sqlite' | 'postgres';
