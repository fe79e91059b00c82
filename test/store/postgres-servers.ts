import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, existsSync, readdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { promisify } from 'node:util';
import pg from 'pg';
import { onTestFinished } from 'vitest';
import { scratchFolder } from '../cli/scratch.ts';
import { eventually } from '../support/expect.ts';

// Servers that a test starts for itself, from Debian's packages.

const PGBOUNCER = '/usr/sbin/pgbouncer';
const VERSIONS = '/usr/lib/postgresql';

export const hasPgBouncer = existsSync(PGBOUNCER);
export const hasPostgresServer = existsSync(VERSIONS);

// Both refuse to run as root.
const NOBODY = process.getuid?.() === 0 ? { uid: 65534, gid: 65534 } : {};

/** A transaction's scope that calls `fault` once the commit has locked the owner's revision, when leases are read. */
export const duringCommit = (fault) => ({ held: { [Symbol.iterator]: () => (fault(), [].values()) } });

export async function query(url, text) {
  const client = new pg.Client({ connectionString: url });
  await client.connect();
  return (await client.query(text).finally(() => client.end())).rows;
}

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

function serverFolder() {
  const folder = scratchFolder();
  chmodSync(folder, 0o777);
  return folder;
}

async function serve(command, args, cwd, url) {
  const child = spawn(command, args, { cwd, stdio: 'ignore', ...NOBODY });
  const ended = once(child, 'close');
  const crash = () => (child.kill('SIGQUIT'), ended);
  onTestFinished(crash);
  await eventually(() => query(url, 'select 1'));
  return { url, crash };
}

/** In transaction mode, taking its server connections in turn, so that no client keeps one. */
export async function startPgBouncer(location) {
  const [target, folder, port] = [new URL(location), serverFolder(), await freePort()];
  const password = target.password && `password=${target.password}`;
  const settings = `[databases]
* = host=${target.hostname} port=${target.port || 5432} user=${target.username} ${password}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${port}
unix_socket_dir =
auth_type = any
pool_mode = transaction
server_round_robin = 1
`;
  writeFileSync(`${folder}/pgbouncer.ini`, settings, { mode: 0o644 });
  const { href } = Object.assign(new URL(location), { hostname: '127.0.0.1', port });
  const { url } = await serve(PGBOUNCER, ['pgbouncer.ini'], folder, href);
  await Promise.all([1, 2, 3, 4].map(() => query(url, 'select pg_sleep(0.1)')));
  return url;
}

/** A primary, and a standby that streams from it. */
export async function startReplicatedPair() {
  const cwd = serverFolder();
  const bin = `${VERSIONS}/${Math.max(...readdirSync(VERSIONS).map(Number))}/bin`;
  const run = (tool, ...args) => promisify(execFile)(`${bin}/${tool}`, args, { cwd, ...NOBODY });
  async function start(name) {
    const port = await freePort();
    const args = ['-D', name, '-h', '127.0.0.1', '-p', port, '-k', '', '-F'];
    return serve(`${bin}/postgres`, args, cwd, `postgres://postgres@127.0.0.1:${port}/postgres`);
  }
  await run('initdb', '--pgdata=primary', '--username=postgres', '--auth=trust', '--no-sync', '--no-locale');
  const primary = await start('primary');
  await run(
    'pg_basebackup',
    '--pgdata=standby',
    `--dbname=${primary.url}`,
    '--write-recovery-conf',
    '--checkpoint=fast',
    '--no-sync',
  );
  return { primary, standby: await start('standby') };
}
