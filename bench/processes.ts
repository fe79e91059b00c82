import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { createServer, type AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Keys } from '../src/cloudstack/params.ts';

export interface Server {
  url: string;
  startUpMs: number;
  /** From Linux's process table: `VmRSS` now, or `VmHWM` at its peak. */
  megabytes(field: 'VmRSS' | 'VmHWM'): number;
  /** The processor time of all its threads so far. */
  cpuMs(): number;
}

const COMMAND = 'dist/main.js';
const START_PATIENCE_MS = 60_000;

export const stops: (() => Promise<unknown>)[] = [];

export async function stopAll(): Promise<void> {
  for (const stop of stops.splice(0).reverse()) await stop();
}

async function freePort(): Promise<string> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return String(port);
}

/** Starts a program that takes its port as its last argument, and waits until it answers HTTP. */
export async function startServer(program: string, args: string[], env = {}, probe = '/'): Promise<Server> {
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  const started = performance.now();
  const child = spawn(program, [...args, port], { env: { PATH: process.env.PATH, ...env }, stdio: 'ignore' });
  await once(child, 'spawn');
  const ended = once(child, 'close');
  stops.push(() => (child.kill(), ended));
  while (!(await fetch(url + probe).catch(() => undefined))) {
    if (child.exitCode !== null || performance.now() - started > START_PATIENCE_MS)
      throw new Error(`${program} did not start`);
    await sleep(10);
  }
  const folder = `/proc/${String(child.pid)}`;
  const status = (): string => readFileSync(`${folder}/status`, 'utf8');
  const nanosecondsOf = (thread: string): number =>
    parseInt(readFileSync(`${folder}/task/${thread}/schedstat`, 'utf8'));
  return {
    url,
    startUpMs: performance.now() - started,
    megabytes: (field) => Number(new RegExp(`${field}:\\s+(\\d+)`).exec(status())?.[1]) / 1024,
    cpuMs: () => readdirSync(`${folder}/task`).reduce((sum, thread) => sum + nanosecondsOf(thread) / 1e6, 0),
  };
}

/** Gives its API's URL. */
export async function startSandbox(instances: number): Promise<string> {
  const { url } = await startServer(process.execPath, [COMMAND, 'sandbox', '--instances', String(instances), '--port']);
  return `${url}/client/api`;
}

/** As an operator runs it, on a SQLite file and with its log on, but with no rate limit. */
export async function startGateway(
  endpoint: string,
  { key, secret }: Keys,
  { metrics = true, database = '' } = {},
): Promise<Server & { metricsUrl: string }> {
  const folder = await mkdtemp(join(tmpdir(), 'ec2-gateway-bench-'));
  stops.push(() => rm(folder, { recursive: true }));
  const metricsPort = await freePort();
  const env = {
    CLOUDSTACK_ENDPOINT: endpoint,
    CLOUDSTACK_KEY: key,
    CLOUDSTACK_SECRET: secret,
    EC2_GATEWAY_DATABASE: database || join(folder, 'store.db'),
    EC2_GATEWAY_LIMITS_REQUESTS_PER_SECOND: '0',
    EC2_GATEWAY_METRICS_PORT: metrics ? metricsPort : '',
  };
  const server = await startServer(process.execPath, [COMMAND, 'serve', '--port'], env, '/readyz');
  return { ...server, metricsUrl: `http://127.0.0.1:${metricsPort}/metrics` };
}

/** The sum of a metric over all its labels. */
export async function readMetric(metricsUrl: string, name: string): Promise<number> {
  const lines = (await (await fetch(metricsUrl)).text()).split('\n');
  return lines
    .filter((line) => line.startsWith(`${name} `) || line.startsWith(`${name}{`))
    .reduce((sum, line) => sum + Number(line.slice(line.lastIndexOf(' '))), 0);
}
