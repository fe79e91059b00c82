import express, { type Express } from 'express';
import type { Logger } from 'pino';
import { createEndpoint, type EndpointOptions } from './endpoint.ts';
import { liveness, readiness, type Checks } from './health.ts';
import type { Metrics } from './metrics.ts';
import { logExchange } from './request-log.ts';

export interface AppOptions extends EndpointOptions {
  log: Logger;
  checks: Checks;
  metrics?: Metrics | undefined;
  /** Proxies whose X-Forwarded-* headers are believed. */
  trustProxy: readonly string[];
}

export function createApp(options: AppOptions): Express {
  const answer = createEndpoint(options);
  return express()
    .disable('x-powered-by')
    .disable('etag')
    .set('trust proxy', options.trustProxy)
    .get('/healthz', liveness)
    .get('/readyz', readiness(options.checks))
    .use(async (request, response) => {
      const exchange = await answer(request, response);
      const ms = performance.now() - exchange.began;
      logExchange(options.log, exchange, ms);
      options.metrics?.request({ action: exchange.action ?? 'unknown', code: exchange.error?.code ?? 'OK', ms });
    });
}
