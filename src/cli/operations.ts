import { accountIdOf } from '../../mappings/ids.ts';
import { CLOUD_OWNER, knownAccounts } from '../engine/accounts.ts';
import type { BacklogEntry } from '../store/backlog.ts';
import { StoreError } from '../store/error.ts';
import type { Store } from '../store/store.ts';
import { ConfigError, loadConfig } from './config/index.ts';
import { openExistingDatabase } from './setup/database.ts';
import { withoutEncodedData } from './log.ts';

export interface OperationsFlags {
  config?: string;
  database?: string;
  json?: boolean;
  all?: boolean;
}

const SHORT_ID = 8;
const UNITS = { d: 86_400_000, h: 3_600_000, m: 60_000 };

async function withStore(
  { config, database }: OperationsFlags,
  work: (store: Store) => Promise<string>,
): Promise<void> {
  const store = await openExistingDatabase(loadConfig({ config, database }));
  try {
    console.log(await work(store));
  } catch (error) {
    throw error instanceof StoreError ? new ConfigError(`the database failed: ${error.message}`) : error;
  } finally {
    await store.close();
  }
}

function ageOf({ createdAt }: BacklogEntry): string {
  const ms = Date.now() - createdAt;
  const [unit, length] = Object.entries(UNITS).find(([, each]) => ms >= each) ?? ['s', 1000];
  return `${Math.floor(ms / length)}${unit}`;
}

/** Cells hold text that tenants chose, which must not steer the operator's terminal. */
function table(cells: string[][]): string {
  const rows = cells.map((row) => row.map((cell) => cell.replace(/\p{Cc}+/gu, ' ')));
  const widths = rows.reduce<number[]>((most, row) => row.map(({ length }, at) => Math.max(most[at] ?? 0, length)), []);
  const line = (row: string[]): string => row.map((cell, at) => cell.padEnd(widths[at] ?? 0)).join('  ');
  return rows.map((row) => line(row).trimEnd()).join('\n');
}

export const listOperations = (flags: OperationsFlags): Promise<void> =>
  withStore(flags, async (store) => {
    const accounts = await store.records(CLOUD_OWNER, () => undefined).list(knownAccounts);
    const names = new Map(accounts.map(({ accountId, name }) => [accountId, name]));
    const entries = (await store.backlog.list()).map((entry) => ({
      ...entry,
      account: names.get(accountIdOf(entry.owner)) ?? entry.owner,
      error: entry.error && withoutEncodedData(entry.error),
    }));
    if (flags.json) {
      return JSON.stringify(
        entries.map((entry) => ({ ...entry, createdAt: new Date(entry.createdAt) })),
        null,
        2,
      );
    }
    if (entries.length === 0) return 'No work is unfinished.';
    const rows = entries.map((entry) => {
      const { id, state, account, kind, resource, error = '' } = entry;
      return [id.slice(0, SHORT_ID), state, ageOf(entry), account, kind, resource, error];
    });
    return table([['ID', 'STATE', 'AGE', 'ACCOUNT', 'KIND', 'RESOURCE', 'ERROR'], ...rows]);
  });

/** Every id is checked before anything is changed. */
function select(entries: BacklogEntry[], ids: string[], all = false): BacklogEntry[] {
  if (all === ids.length > 0) throw new ConfigError('give either ids from `ec2-gateway operations` or --all');
  if (all) return entries;
  return ids.map((id) => {
    const [entry, other] = entries.filter((each) => id.length >= SHORT_ID && each.id.startsWith(id));
    if (!entry) throw new ConfigError(`${id}: no unfinished work has this id. It may have ended.`);
    if (other) throw new ConfigError(`${id}: several ids begin so. --json shows them whole.`);
    return entry;
  });
}

const summary = (verb: string, entries: BacklogEntry[]): string =>
  entries.length === 0
    ? `Nothing was ${verb}.`
    : table(entries.map(({ id, kind, resource }) => [verb, id.slice(0, SHORT_ID), kind, resource]));

export const retryOperations = (ids: string[], flags: OperationsFlags): Promise<void> =>
  withStore(flags, async ({ backlog }) => {
    const retried: BacklogEntry[] = [];
    for (const entry of select(await backlog.list(), ids, flags.all)) {
      if (flags.all && entry.state !== 'failed' && entry.state !== 'retrying') continue;
      if (await backlog.retry(entry.id)) retried.push(entry);
      else if (!flags.all) {
        console.error(`error: ${entry.id}: it is ${entry.state === 'cancelled' ? 'cancelled' : 'under way already'}`);
        process.exitCode = 1;
      }
    }
    return summary('retried', retried);
  });

export const cancelOperations = (ids: string[], flags: OperationsFlags): Promise<void> =>
  withStore(flags, async ({ backlog }) => {
    const cancelled: BacklogEntry[] = [];
    for (const entry of select(await backlog.list(), ids, flags.all)) {
      if (await backlog.cancel(entry.id)) cancelled.push(entry);
    }
    return summary('cancelled', cancelled);
  });
