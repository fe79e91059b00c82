import { randomBytes } from 'node:crypto';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DatabaseSync } from '@photostructure/sqlite';
import pg from 'pg';

export const POSTGRES_URL = process.env.EC2_TEST_POSTGRES;

async function sqlite() {
  const folder = await mkdtemp(join(tmpdir(), 'ec2-gateway-store-'));
  const location = join(folder, 'store.db');
  return {
    location,
    async execute(script) {
      const file = new DatabaseSync(location, { timeout: 10_000 });
      try {
        file.exec(script);
      } finally {
        file.close();
      }
    },
    drop: () => rm(folder, { recursive: true, force: true }),
  };
}

async function executeAt(connectionString, script) {
  const client = new pg.Client({ connectionString });
  await client.connect();
  await client.query(script).finally(() => client.end());
}

async function postgres() {
  const name = `ec2_test_${randomBytes(6).toString('hex')}`;
  await executeAt(POSTGRES_URL, `create database ${name}`);
  const location = Object.assign(new URL(POSTGRES_URL), { pathname: name }).href;
  return {
    location,
    execute: (script) => executeAt(location, script),
    drop: () => executeAt(POSTGRES_URL, `drop database ${name} with (force)`),
  };
}

/** Each makes an empty database of its own. */
export const databases = { sqlite, postgres };

/** What replicas share: PostgreSQL if EC2_TEST_POSTGRES names a server, or else a SQLite file. */
export const sharedDatabase = POSTGRES_URL ? postgres : sqlite;
