import { LRUCache } from 'lru-cache';
import type { Logger } from 'pino';
import { regionOfRequest } from '../../../mappings/regions.ts';
import type { Caller } from '../../auth/caller.ts';
import { withGuardedWrites } from '../../cloudstack/guarded-writes.ts';
import type { DamagedRecord, OnDamage } from '../../store/records.ts';
import { CLOUD_OWNER } from '../accounts.ts';
import type { Context } from '../context.ts';
import { createUuidIndexes } from '../uuid-index.ts';
import { createWalkCaches } from '../walk-cache.ts';
import { createZoneDirectory } from '../zones.ts';
import type { Runtime } from './runtime.ts';
import { Unit } from './unit.ts';

/** Counts what an operator should know of. */
export interface Observer {
  drift(kind: string): void;
  damagedRecord(kind: string): void;
}

export interface RequestDetails {
  endpoint: () => string;
  /** The region that the request is signed for. */
  region?: string | undefined;
  isOldClient?: boolean;
  onJob?: (jobId: string) => void;
}

export interface ContextOptions extends Partial<RequestDetails> {
  action?: string;
  caller: Caller;
  onDamage: OnDamage;
  /** Tells apart the lists that must not share a walk through their pages. */
  describeList?: () => string;
}

export interface Contexts {
  /** Logs and counts a record that fails its check. */
  reportDamage: OnDamage;
  open(unit: Unit, options: ContextOptions): Context;
}

const REPORTED_AGAIN_MS = 3_600_000;
const REPORTS_KEPT = 1000;

export function createContexts(runtime: Runtime, log: Logger, observer: Observer | undefined): Contexts {
  const { store, settings, workflows } = runtime;
  const uuidsOf = createUuidIndexes();
  const walksOf = createWalkCaches();
  const reported = new LRUCache<string, true>({ max: REPORTS_KEPT, ttl: REPORTED_AGAIN_MS });
  const isNews = (...parts: string[]): boolean => !reported.has(parts.join()) && !!reported.set(parts.join(), true);

  function reportDamage(record: DamagedRecord): void {
    observer?.damagedRecord(record.kind);
    if (isNews(record.owner, record.kind, record.id)) log.error(record, 'a stored record is damaged');
  }

  const zonesOf = createZoneDirectory(store, settings, reportDamage);

  function open(unit: Unit, options: ContextOptions): Context {
    const { caller, onDamage, endpoint = () => '', isOldClient = false, describeList = () => '' } = options;
    const { owner } = caller;
    const cloud = withGuardedWrites(caller.cloud, () => unit.confirm());
    const region = regionOfRequest(settings, options.region);
    const regional = region === settings.region ? settings : { ...settings, region };
    return {
      caller,
      cloud,
      settings: regional,
      log,
      endpoint,
      isOldClient,
      action: options.action ?? '',
      isRetry: false,
      records: store.records(owner, onDamage),
      cloudRecords: store.records(CLOUD_OWNER, reportDamage),
      transact: (change) => unit.transact((tx) => change({ ...tx, settings: regional })),
      commit: (change) => unit.commit((tx) => change({ ...tx, settings: regional })),
      workflows: {
        begin: (kind, spec, change) => unit.begin(kind, spec, change),
        inFlight: (...kinds) => workflows.inFlight(owner, kinds),
        busyQueues: async () => new Set((await store.workflows.list(owner, {})).map(({ queue }) => queue)),
        untilIdle: (queue) => unit.untilIdle(queue),
      },
      converge: ({ name }, key) => unit.converge([{ kind: name, resource: key }], 'done'),
      reportDrift(kind, resource, message) {
        observer?.drift(kind);
        if (isNews(owner, kind, resource)) log.warn({ owner, drift: kind, resource }, message);
      },
      revision: () => store.revision(owner),
      uuids: uuidsOf(owner),
      walks: walksOf(describeList),
      zones: () => zonesOf(cloud, region),
    };
  }

  return { reportDamage, open };
}
