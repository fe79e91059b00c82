import { LRUCache } from 'lru-cache';
import pLimit from 'p-limit';
import type { Cloud, Started } from './cloud.ts';
import type { Capabilities } from './commands/catalog.ts';
import type { ListCommand, Listings, Result } from './commands/index.ts';
import type { Params } from './commands/params.ts';
import { CloudStackError, isUnknownId } from './error.ts';
import { createJobWatcher } from './jobs.ts';
import { listAll, listFirstRows, PAGE_SIZE } from './paging.ts';
import type { Keys } from './params.ts';
import { inProject } from './projects.ts';
import { withReleaseChecks } from './release-checks.ts';
import { unwrap, type Reply } from './reply.ts';
import { createSharedReads } from './shared-reads.ts';
import { isRead, withoutSecrets, type Transport } from './transport.ts';
import { fingerprintOf, UncertainWrites } from './uncertain-writes.ts';

const CATALOG_TTL_MS = 60_000;
/** The listings that are also read afresh, which renews the catalogue's copy for this long. */
const RENEWED_FOR_MS: Partial<Record<ListCommand, number>> = {
  listNetworks: CATALOG_TTL_MS,
  listSecurityGroups: 60 * 60_000,
};
const IDS_PER_CALL = 250;
const ID_CALLS_AT_ONCE = 4;
const TAKES_IDS = new Set<string>(['listVirtualMachines', 'listVolumes', 'listSnapshots', 'listTemplates']);

/** CloudStack as one caller sees it, with what is briefly remembered for them. */
export function openSession(transport: Transport, keys: Keys, projectId: string | undefined): Cloud {
  const share = createSharedReads();
  const cached = new LRUCache<string, Promise<unknown>>({ ttl: CATALOG_TTL_MS, max: 100 });
  /** Of the listings that last took several pages. */
  const lengths = new LRUCache<string, number>({ max: 20 });
  const keyOf = (command: string, params: Params): string => command + JSON.stringify(params);
  const post = (command: string, params: Params = {}): Promise<Reply> =>
    transport.send(command, inProject(command, params, projectId), keys);
  const capabilities = (): Promise<Capabilities> =>
    briefly('capabilities', async () => unwrap(await post('listCapabilities')) as Capabilities);
  const send = withReleaseChecks(post, async () => (await capabilities()).cloudstackversion);
  const jobs = createJobWatcher(send);
  const writes = new UncertainWrites();

  function list<C extends ListCommand>(command: C, params: Params = {}): Promise<Listings[C][]> {
    const [key, ttl] = [keyOf(command, params), RENEWED_FOR_MS[command]];
    const read = async (): Promise<unknown[]> => {
      const rows = await listAll(command, (paging) => send(command, { ...params, ...paging }), lengths.get(key));
      lengths.set(key, rows.length > PAGE_SIZE ? rows.length : undefined);
      return rows;
    };
    const readAndRenew = async (): Promise<unknown[]> => {
      const rows = await read();
      cached.set(key, Promise.resolve(rows), { ttl });
      return rows;
    };
    return share(key, ttl && Object.keys(params).length === 0 ? readAndRenew : read) as Promise<Listings[C][]>;
  }

  async function listByIds<C extends ListCommand>(
    command: C,
    ids: readonly string[],
    params: Params = {},
  ): Promise<Listings[C][]> {
    if (ids.length === 0) return [];
    const amongAll = async (): Promise<Listings[C][]> => {
      const wanted = new Set<unknown>(ids);
      return (await list(command, params)).filter((row) => 'id' in row && wanted.has(row.id));
    };
    if (!TAKES_IDS.has(command)) return amongAll();
    // Unlike `id`, `ids` keeps an admin inside their own account.
    const listFrom = (start: number) => list(command, { ids: ids.slice(start, start + IDS_PER_CALL), ...params });
    try {
      if (ids.length <= IDS_PER_CALL) return [...(await listFrom(0))];
      const starts = Array.from({ length: Math.ceil(ids.length / IDS_PER_CALL) }, (_, index) => index * IDS_PER_CALL);
      return (await pLimit(ID_CALLS_AT_ONCE).map(starts, listFrom)).flat();
    } catch (error) {
      if (!isUnknownId(error)) throw error;
      return ids.length === 1 ? [] : amongAll();
    }
  }

  const listFirst = async <C extends ListCommand>(command: C, count: number, params: Params = {}) =>
    (await listFirstRows((paging) => send(command, { ...params, ...paging }), count)) as Listings[C][];

  const count = async (command: ListCommand, params: Params = {}): Promise<number> =>
    Number((await send(command, { ...params, page: 1, pagesize: 1 })).count ?? 0);

  function briefly<T>(key: string, read: () => Promise<T>): Promise<T> {
    const known = cached.get(key) as Promise<T> | undefined;
    if (known) return known;
    const fresh = read();
    cached.set(key, fresh);
    fresh.catch(() => cached.delete(key));
    return fresh;
  }

  function view(onJob?: (jobId: string) => void): Cloud {
    async function submit(command: string, params: Params): Promise<Reply> {
      const reply = await send(command, params);
      if (typeof reply.jobid === 'string') onJob?.(reply.jobid);
      return reply;
    }

    async function runToEnd(command: string, params: Params): Promise<unknown> {
      const reply = await submit(command, params);
      try {
        return typeof reply.jobid === 'string' ? await jobs.wait(command, reply.jobid, { isNew: true }) : unwrap(reply);
      } catch (error) {
        throw error instanceof CloudStackError ? withoutSecrets(error, params) : error;
      }
    }

    async function call<C extends string>(command: C, params: Params = {}): Promise<Result<C>> {
      if (isRead(command)) return unwrap(await share(keyOf(command, params), () => send(command, params))) as Result<C>;
      return (await writes.watch(fingerprintOf(command, params), runToEnd(command, params))) as Result<C>;
    }

    async function start(command: string, params: Params): Promise<Started> {
      const fingerprint = fingerprintOf(command, params);
      const started = (await writes.watch(fingerprint, submit(command, params))) as unknown as Started;
      writes.noteJob(started.jobid, fingerprint);
      return started;
    }

    const wait = <C extends string>(command: C, jobId: string): Promise<Result<C>> =>
      writes.watchJob(jobId, jobs.wait(command, jobId) as Promise<Result<C>>);

    return {
      list,
      listByIds,
      listFirst,
      count,
      call,
      catalog: (command, params = {}) => briefly(keyOf(command, params), () => list(command, params)),
      capabilities,
      start,
      wait,
      traced: view,
    };
  }

  return view();
}
