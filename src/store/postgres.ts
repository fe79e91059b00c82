import { Kysely, PostgresAdapter, PostgresDialect, type PostgresPool, type PostgresPoolClient } from 'kysely';
import pg from 'pg';
import type { Driver } from './reads.ts';
import type { Database } from './schema.ts';

// Nothing is kept in a session, because a pooler such as PgBouncer may give each transaction another one.

const READ_ONLY = '25006';
const SERVER_IS_STOPPING = /^57P/;

/** After such an error, the address may by now lead to another server. */
const suggestsFailover = (error: unknown): boolean =>
  !(error instanceof pg.DatabaseError) || error.code === READ_ONLY || SERVER_IS_STOPPING.test(error.code ?? '');

function createPool(url: string, timeoutMs: number): pg.Pool {
  // Our bigints are times and positions, which a number holds exactly.
  const types = new pg.TypeOverrides();
  types.setTypeParser(pg.types.builtins.INT8, Number);
  const pool = new pg.Pool({
    connectionString: url,
    types,
    connectionTimeoutMillis: timeoutMs,
    query_timeout: timeoutMs,
    keepAlive: true,
  });
  // A lost connection fails the query that uses it. Without listeners it would also end the process.
  const ignore = (): void => undefined;
  return pool.on('error', ignore).on('connect', (client) => client.on('error', ignore));
}

function openPool(url: string, timeoutMs: number): PostgresPool {
  const pool = createPool(url, timeoutMs);
  // One sign of a failover ends the trust in every connection, or each would cost a request of its own.
  let trusted = new WeakSet<pg.PoolClient>();
  pool.on('connect', (client) => trusted.add(client));
  // A replica that freezes or vanishes inside a transaction would otherwise hold its rows for hours.
  const begin = `begin; set local idle_in_transaction_session_timeout = ${timeoutMs}`;

  function forKysely(client: pg.PoolClient): PostgresPoolClient {
    let isBroken = false;
    async function query(text: string, values: unknown[]): Promise<Partial<pg.QueryResult>> {
      // Closing the connection rolls back, with no second wait for a silent server.
      if (isBroken && text === 'rollback') return { rows: [] };
      try {
        return text === 'begin'
          ? await client.query(begin).then(() => ({ rows: [] }))
          : await client.query(text, values);
      } catch (error) {
        isBroken ||= suggestsFailover(error);
        if (isBroken && trusted.has(client)) trusted = new WeakSet();
        throw error;
      }
    }
    return {
      query: query as unknown as PostgresPoolClient['query'],
      release: () => {
        client.release(!trusted.has(client));
      },
    };
  }

  async function connect(): Promise<PostgresPoolClient> {
    const client = await pool.connect();
    if (trusted.has(client)) return forKysely(client);
    client.release(true);
    return connect();
  }

  return { connect, end: () => pool.end() };
}

/** Kysely's migration lock belongs to a session. `migrate` holds one that belongs to a transaction. */
class AdapterWithoutSessionLock extends PostgresAdapter {
  override acquireMigrationLock = (): Promise<void> => Promise.resolve();
  override releaseMigrationLock = (): Promise<void> => Promise.resolve();
}

export function connectPostgres(url: string, timeoutMs: number): Driver {
  const dialect = Object.assign(new PostgresDialect({ pool: openPool(url, timeoutMs) }), {
    createAdapter: () => new AdapterWithoutSessionLock(),
  });
  const db: Database = new Kysely({ dialect });
  return { db, select: async (query) => (await db.executeQuery(query)).rows };
}
