import { Kysely, PostgresDialect, type PostgresPool, type PostgresPoolClient } from 'kysely';
import pg from 'pg';
import type { Driver } from './reads.ts';
import type { Database } from './schema.ts';

/** A connection on which a query went unanswered may be inside a transaction, so it is never used again. */
function discardedIfSilent(client: pg.PoolClient): PostgresPoolClient {
  let isSilent = false;
  const query = (text: string, values: unknown[]): Promise<pg.QueryResult> =>
    client.query(text, values).catch((error: unknown) => {
      isSilent ||= !(error instanceof pg.DatabaseError);
      throw error;
    });
  return {
    query: query as unknown as PostgresPoolClient['query'],
    release: () => {
      client.release(isSilent);
    },
  };
}

function openPool(url: string, timeoutMs: number): PostgresPool {
  // Our bigints are times and positions, which a number holds exactly.
  const types = new pg.TypeOverrides();
  types.setTypeParser(pg.types.builtins.INT8, Number);
  const pool = new pg.Pool({
    connectionString: url,
    types,
    connectionTimeoutMillis: timeoutMs,
    query_timeout: timeoutMs,
    keepAlive: true,
    // A replica that freezes or vanishes inside a transaction would otherwise hold its rows for hours.
    // PgBouncer refuses the same setting as a start-up parameter.
    // eslint-disable-next-line @typescript-eslint/no-misused-promises -- the pool awaits it, whatever its type says
    onConnect: (client) => client.query(`set idle_in_transaction_session_timeout = ${timeoutMs}`),
  });
  // A lost connection fails the query that uses it. Without listeners it would also end the process.
  const ignore = (): void => undefined;
  pool.on('error', ignore).on('connect', (client) => client.on('error', ignore));
  return { connect: async () => discardedIfSilent(await pool.connect()), end: () => pool.end() };
}

export function connectPostgres(url: string, timeoutMs: number): Driver {
  const db: Database = new Kysely({ dialect: new PostgresDialect({ pool: openPool(url, timeoutMs) }) });
  return { db, select: async (query) => (await db.executeQuery(query)).rows };
}
