import type { Logger } from 'pino';
import { Ec2Error } from '../../mappings/errors/ec2-error.ts';
import type { Caller } from '../auth/caller.ts';
import { withGuardedWrites } from '../cloudstack/guarded-writes.ts';
import type { Tenure } from '../store/fence.ts';
import type { Store } from '../store/store.ts';
import { createAccountRegistrar } from './accounts.ts';
import type { Catalogue } from './action.ts';
import type { Context } from './context.ts';
import { dispatch, type CommonInput } from './dispatch.ts';
import { createLock } from './locks.ts';
import { createCallers } from './operations/callers.ts';
import { Runner } from './operations/runner.ts';
import { openUnit, type Unit } from './operations/unit.ts';
import type { Settings } from './settings.ts';
import { createTagWriter, tagSync } from './tags/writer.ts';
import { createUuidIndexes } from './uuid-index.ts';
import { createWalkCaches } from './walk-cache.ts';
import { CLOUD_OWNER, createZoneDirectory } from './zones.ts';

export interface GatewayOptions {
  store: Store;
  settings: Settings;
  catalogue: Catalogue;
  log: Logger;
  /** Finds the caller who began an operation that another process left unfinished. */
  resume: (accessKey: string) => Promise<Caller>;
}

export interface RequestDetails {
  endpoint: () => string;
  isOldClient?: boolean;
  onJob?: (jobId: string) => void;
}

export interface Gateway {
  serves(action: string): boolean;
  dispatch(action: string, input: object, caller: Caller, request: RequestDetails): Promise<object>;
  /** Begins the background work: keeping leases, taking over orphaned operations, purging old records. */
  start(): void;
  drain(): Promise<void>;
}

const SWEEP_MS = 500;
const PURGE_MS = 10 * 60_000;

export function createGateway({ store, settings, catalogue, log, resume }: GatewayOptions): Gateway {
  const actions = new Map(catalogue.actions.map((action) => [action.name as string, action]));
  const lock = createLock(store.locks, settings.operations.leaseMs);
  const zonesOf = createZoneDirectory(store, lock, settings);
  const cloudRecords = store.records(CLOUD_OWNER);
  const register = createAccountRegistrar(cloudRecords);
  const uuidsOf = createUuidIndexes();
  const walksOf = createWalkCaches();
  const timers: NodeJS.Timeout[] = [];
  const callers = createCallers(resume);
  const runner = new Runner({
    ...{ rows: store.operations, settings: settings.operations, log, callers },
    kinds: [tagSync, ...catalogue.operations],
    withContext: (caller, tenure, work) =>
      inUnit(caller, { endpoint: () => '' }, { name: '', input: {} }, work, new Set([tenure])),
  });

  async function inUnit<T>(
    caller: Caller,
    { endpoint, isOldClient = false, onJob }: RequestDetails,
    { name, input }: { name: string; input: CommonInput },
    work: (ctx: Context, unit: Unit) => Promise<T>,
    held = new Set<Tenure>(),
  ): Promise<T> {
    const traced = onJob ? caller.cloud.traced(onJob) : caller.cloud;
    const cloud = withGuardedWrites(traced, () => store.confirm(held));
    const unit = openUnit(runner, store.operations, { ...caller, cloud: traced }, held);
    const ctx: Context = {
      caller,
      cloud,
      cloudRecords,
      settings,
      log,
      endpoint,
      isOldClient,
      kinds: catalogue.kinds,
      records: store.records(caller.owner, held),
      operations: unit.operations,
      tags: createTagWriter(() => ctx, input.TagSpecifications ?? []),
      uuids: uuidsOf(caller.owner),
      walks: walksOf(() =>
        JSON.stringify([caller.accessKey, name, { ...input, MaxResults: undefined, NextToken: undefined }]),
      ),
      zones: () => zonesOf(cloud),
      lock: (lockName, locked) =>
        lock(`${caller.owner}/${lockName}`, async (holder) => {
          const tenure = { table: 'locks', holder } as const;
          held.add(tenure);
          try {
            return await locked();
          } finally {
            held.delete(tenure);
          }
        }),
    };
    try {
      const result = await work(ctx, unit);
      await unit.commit();
      return result;
    } catch (error) {
      await unit.rollBack(error);
      throw error;
    }
  }

  function every(ms: number, chore: string, work: () => Promise<void>): void {
    let isBusy = false;
    const run = (): void => {
      if (isBusy) return;
      isBusy = true;
      void work()
        .catch((error: unknown) => {
          log.warn({ reason: String(error) }, `could not ${chore}`);
        })
        .finally(() => (isBusy = false));
    };
    timers.push(setInterval(run, ms).unref());
  }

  return {
    serves: (name) => actions.has(name),
    async dispatch(name, input, caller, request) {
      const action = actions.get(name);
      if (!action) throw new Ec2Error('InvalidAction', `The action ${name} is not valid for this web service.`);
      callers.seen(caller);
      await register(caller);
      return inUnit(caller, request, { name, input }, (ctx, unit) =>
        dispatch(action, input, ctx, (writes) => unit.commit(writes)),
      );
    },
    start() {
      every(settings.operations.leaseMs / 3, 'renew leases', () => runner.renewLeases());
      every(SWEEP_MS, 'look for unfinished operations', () => runner.takeOverExpired());
      every(PURGE_MS, 'purge expired records', () => store.purgeExpired());
    },
    async drain() {
      await runner.drain();
      timers.forEach(clearInterval);
    },
  };
}
