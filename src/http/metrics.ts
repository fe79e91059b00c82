import express, { type Express } from 'express';
import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';
import { byDeadline } from '../common/deadlines.ts';
import type { Observer } from '../engine/runtime/contexts.ts';
import type { Store } from '../store/store.ts';

export interface Metrics extends Observer {
  request(sample: { action: string; code: string; ms: number }): void;
  cloudStackCall(sample: { command: string; outcome: string; ms: number }): void;
  /** Has each scrape read the unfinished work from the store. */
  watchStore(store: Store): void;
  /** Serves /metrics. It has no authentication, and so gets a port of its own. */
  app: Express;
}

const BUCKETS = [0.005, 0.025, 0.1, 0.25, 1, 2.5, 10, 30];

const STORE_TIMEOUT_MS = 3000;

/** Gives the function that brings the gauges up to date. They show the whole store, so all replicas show the same. */
function storeGauges(registry: Registry, store: Store): () => Promise<void> {
  const gauge = (name: string, help: string, labelNames: string[] = []) =>
    new Gauge({ name: `ec2_gateway_${name}`, help, labelNames, registers: [registry] });
  const isUp = gauge('store_up', 'Whether the store took a read and a write for this scrape');
  const depth = gauge('operations', 'Unfinished work, by kind and state', ['kind', 'state']);
  const age = gauge('operation_age_seconds', 'Age of the oldest unfinished work, by kind and state', ['kind', 'state']);

  return async () => {
    // The other metrics matter most while the store is away.
    const deadline = Date.now() + STORE_TIMEOUT_MS;
    const orNothing = <T>(query: Promise<T>) => byDeadline(query, deadline, () => undefined).catch(() => undefined);
    const [entries, isWritable] = await Promise.all([
      orNothing(store.backlog.list()),
      orNothing(store.ping().then(() => true)),
    ]);
    isUp.set(entries && isWritable ? 1 : 0);
    depth.reset();
    age.reset();
    // The oldest comes last, so its age is the one that stays.
    for (const { kind, state, createdAt } of entries?.toReversed() ?? []) {
      depth.inc({ kind, state });
      age.set({ kind, state }, (Date.now() - createdAt) / 1000);
    }
  };
}

export function createMetrics(): Metrics {
  const registry = new Registry();
  collectDefaultMetrics({ register: registry });

  /** Durations are not split by result, which would multiply the series by the number of buckets. */
  function countAndTime(name: string, what: string, subject: string, result: string) {
    const registers = [registry];
    const count = new Counter({
      name: `ec2_gateway_${name}s_total`,
      help: `${what}, by ${subject} and ${result}`,
      labelNames: [subject, result],
      registers,
    });
    const duration = new Histogram({
      name: `ec2_gateway_${name}_duration_seconds`,
      help: `How long ${what} took, by ${subject}`,
      labelNames: [subject],
      buckets: BUCKETS,
      registers,
    });
    return (subjectValue: string, resultValue: string, ms: number): void => {
      count.labels(subjectValue, resultValue).inc();
      duration.labels(subjectValue).observe(ms / 1000);
    };
  }

  const requests = countAndTime('request', 'EC2 requests', 'action', 'code');
  const calls = countAndTime('cloudstack_call', 'CloudStack calls', 'command', 'outcome');
  const countByKind = (name: string, help: string) =>
    new Counter({ name: `ec2_gateway_${name}_total`, help, labelNames: ['kind'], registers: [registry] });
  const drifts = countByKind('drift', 'Sightings of a change made in CloudStack that the gateway may not repair');
  const damagedRecords = countByKind('damaged_records', 'Reads of a stored record that fails its check');
  let readStore: (() => Promise<void>) | undefined;

  return {
    drift(kind) {
      drifts.inc({ kind });
    },
    damagedRecord(kind) {
      damagedRecords.inc({ kind });
    },
    watchStore(store) {
      readStore = storeGauges(registry, store);
    },
    request({ action, code, ms }) {
      requests(action, code, ms);
    },
    cloudStackCall({ command, outcome, ms }) {
      calls(command, outcome, ms);
    },
    app: express()
      .disable('x-powered-by')
      .get('/metrics', async (_request, response) => {
        await readStore?.();
        response.type(registry.contentType).send(await registry.metrics());
      }),
  };
}
