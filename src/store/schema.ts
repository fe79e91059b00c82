import type { Generated, Kysely } from 'kysely';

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
  operations: {
    position: Generated<number>;
    id: string;
    owner: string;
    kind: string;
    resource: string;
    queue: string;
    phase: 'begun' | 'accepted' | 'undoing';
    data: string;
    leased_to: string;
    leased_until: number;
  };
  locks: { name: string; leased_to: string; leased_until: number };
}

export type Database = Kysely<Tables>;
export type Dialect = 'sqlite' | 'postgres';
