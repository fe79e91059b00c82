import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { createAuthenticator } from '../auth/authenticator.ts';
import { CloudStackError } from '../cloudstack/error.ts';
import { createGateway } from '../engine/runtime/gateway.ts';
import { createApp } from '../http/app.ts';
import { listen } from '../http/listener.ts';
import { catalogue, services } from '../services/index.ts';
import { explainCloudFailure } from './setup/cloud-failure.ts';
import { connectToCloud } from './setup/cloud.ts';
import { readServerCertificate } from './config/certificates.ts';
import { explainListenFailure } from './config/error.ts';
import type { Config } from './config/index.ts';
import { openDatabase } from './setup/database.ts';
import { enforcementNote } from './setup/enforcement.ts';
import { createLog } from './log.ts';

export interface Service {
  url: string;
  metricsUrl: string | undefined;
  /** Logs what is wrong if the cloud cannot be used. The gateway serves on, as that may pass. */
  checkCloud(): Promise<void>;
  /** Finishes the work under way, within `shutdownMs`, and releases everything. */
  close(): Promise<void>;
}

type Closer = () => Promise<unknown>;

async function wire(config: Config, log: Logger, closers: Closer[]): Promise<Omit<Service, 'close'>> {
  const { limits, shutdownMs } = config;
  const tls = readServerCertificate(config);
  const metricsPort = config.metrics.port;
  const metrics = metricsPort === undefined ? undefined : (await import('../http/metrics.ts')).createMetrics();

  const cloud = await connectToCloud(config, (call) => {
    metrics?.cloudStackCall(call);
    log.debug(call, 'CloudStack call');
  });
  closers.push(() => cloud.close());
  const store = await openDatabase(config);
  closers.push(() => store.close());
  metrics?.watchStore(store);

  const authenticator = createAuthenticator({
    ...config.auth,
    cloudAs: (keys, projectId) => cloud.cloudStack.as(keys, projectId),
    serviceKeys: cloud.serviceKeys,
    listedKeys: cloud.listedKeys,
    unknownKeysPerSecond: limits.unknownKeysPerSecond,
  });
  const gateway = createGateway({
    store,
    settings: config,
    workflows: catalogue.workflows,
    reconcilers: catalogue.reconcilers,
    log,
    observer: metrics,
    resume: (accessKey) => authenticator.resume(accessKey),
  });

  let metricsUrl: string | undefined;
  if (metrics && metricsPort !== undefined) {
    const listener = await listen(metrics.app, { host: config.metrics.host, port: metricsPort, limits }).catch(
      explainListenFailure('metrics.host and metrics.port'),
    );
    closers.push(() => listener.close(0));
    metricsUrl = `${listener.url}/metrics`;
  }

  // Anyone may ask for readiness, so the reason goes to the log only.
  const logNotReady = (error: unknown): never => {
    log.warn({ reason: error }, 'not ready');
    throw error;
  };
  const checks = { store: () => store.ping().catch(logNotReady), cloudstack: () => cloud.ping().catch(logNotReady) };
  const app = createApp({ ...config, authenticator, gateway, services, log, metrics, checks });
  const listener = await listen(app, { ...config, tls }).catch(explainListenFailure('--host and --port'));
  closers.push(async () => {
    // An operation that is cut short is in the store, and is taken up again once its lease runs out.
    const deadline = sleep(shutdownMs, undefined, { ref: false });
    await listener.close(shutdownMs);
    await Promise.race([gateway.drain(), deadline]);
  });
  gateway.start();

  log.info(config.securityGroups, enforcementNote(config));
  log.info({ url: listener.url, metricsUrl, cloudstack: cloud.endpoint, sandbox: config.sandbox }, 'listening');
  const checkCloud = (): Promise<void> =>
    cloud.ping().catch((error: unknown) => {
      if (!(error instanceof CloudStackError)) throw error;
      log.error(`CloudStack cannot be used: ${explainCloudFailure(error, cloud)}`);
    });
  return { url: listener.url, metricsUrl, checkCloud };
}

/** The one place where the parts are put together. */
export async function startService(config: Config, log = createLog(config.logLevel)): Promise<Service> {
  const closers: Closer[] = [];
  async function closeAll(): Promise<void> {
    for (const close of closers.toReversed()) await close();
  }

  try {
    const service = await wire(config, log, closers);
    let closing: Promise<void> | undefined;
    return { ...service, close: () => (closing ??= closeAll()) };
  } catch (error) {
    await closeAll();
    throw error;
  }
}
