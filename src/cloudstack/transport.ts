import { setTimeout as sleep } from 'node:timers/promises';
import pLimit from 'p-limit';
import type { Params } from './commands/params.ts';
import { CloudStackError } from './error.ts';
import { ExchangeError, openConnections, postForm } from './exchange.ts';
import { flatten, signedBody, type Keys } from './params.ts';
import { parseReply, type Reply } from './reply.ts';

export interface TransportOptions {
  endpoint: string;
  /** PEM certificates to trust instead of the system's. */
  ca?: string | undefined;
  /** For one call, from joining the queue to the last byte of its answer. Slow commands get longer. */
  timeoutMs: number;
  maxInFlight: number;
  onCall?: (call: { command: string; outcome: string; ms: number }) => void;
}

export interface Transport {
  send(command: string, params: Params, keys: Keys): Promise<Reply>;
  close(): Promise<void>;
}

const RETRY_DELAYS_MS = [50, 200];
// CloudStack counts calls per second, so these span more than one window.
const RATE_LIMIT_DELAYS_MS = [250, 500, 1000, 2000];
const WAITING_CALLS_PER_SLOT = 64;
/** These do their work on a router or a storage system before they answer, and have no job to poll. */
const SLOW_COMMANDS = new Set(['createNetwork', 'deleteVolume', 'enableStaticNat', 'updateVirtualMachine']);
const SLOW_TIMEOUT_FACTOR = 10;
/** One stored value with this in it makes every listing that holds it invalid JSON. */
const UNICODE_ESCAPE = /\\u[0-9a-fA-F]{4}/;
const SECRET_PARAMS = /^(userdata|ipsecpsk|password|url|userapikey|apikeyfilter)$/;

export const isRead = (command: string): boolean => /^(list|get|query)/.test(command);

function retryDelay(error: CloudStackError, attempt: number): number | undefined {
  if (error.code === 429) return RATE_LIMIT_DELAYS_MS[attempt];
  // A listing fails with 530 if a row is deleted under it. From listApis, 530 is how a role says no.
  const mayPass = error.transient || (error.code === 530 && error.command !== 'listApis');
  return mayPass && isRead(error.command) ? RETRY_DELAYS_MS[attempt] : undefined;
}

/** CloudStack quotes bad values in its errors, and errors are logged. */
export function withoutSecrets(error: CloudStackError, params: Params): CloudStackError {
  const text = flatten(params)
    .filter(([name, value]) => SECRET_PARAMS.test(name) && value !== '')
    .reduce((result, [name, value]) => result.replaceAll(value, `<${name}>`), error.text);
  return new CloudStackError(error.command, error.code, text, error.outcome);
}

export function createTransport({ endpoint, ca, timeoutMs, maxInFlight, onCall }: TransportOptions): Transport {
  const url = new URL(endpoint);
  const connections = openConnections(url, maxInFlight, { ca, timeout: timeoutMs });
  const limit = pLimit(maxInFlight);
  // Slow commands must leave connections for everything else.
  const slowLimit = pLimit(Math.ceil(maxInFlight / 2));

  async function post(command: string, body: string, deadline: number): Promise<Reply> {
    if (Date.now() >= deadline) throw new CloudStackError(command, 0, 'timed out waiting for a connection', 'not-run');
    const allowedMs = SLOW_COMMANDS.has(command) ? timeoutMs * SLOW_TIMEOUT_FACTOR : deadline - Date.now();
    try {
      const answer = await postForm(connections, url, body, allowedMs);
      return await parseReply(command, answer.status, answer.body);
    } catch (error) {
      if (!(error instanceof ExchangeError)) throw error;
      throw new CloudStackError(command, 0, error.message, error.wasSent ? 'unknown' : 'not-run');
    }
  }

  async function measuredPost(command: string, body: string, deadline: number): Promise<Reply> {
    const started = performance.now();
    let outcome = 'ok';
    try {
      return await post(command, body, deadline);
    } catch (error) {
      if (error instanceof CloudStackError) outcome = error.code ? String(error.code) : 'unreachable';
      throw error;
    } finally {
      onCall?.({ command, outcome, ms: performance.now() - started });
    }
  }

  async function send(command: string, params: Params, keys: Keys): Promise<Reply> {
    const harmful = isRead(command) ? undefined : flatten(params).find(([, value]) => UNICODE_ESCAPE.test(value));
    if (harmful) throw new CloudStackError(command, 431, `unicode escape in parameter ${harmful[0]}`);
    const isSlow = SLOW_COMMANDS.has(command);
    if ((isSlow ? slowLimit : limit).pendingCount >= maxInFlight * WAITING_CALLS_PER_SLOT) {
      throw new CloudStackError(command, 429, 'too many calls are waiting for CloudStack', 'not-run');
    }
    const body = signedBody(command, params, keys);
    const deadline = Date.now() + timeoutMs;
    const takeTurn = (): Promise<Reply> => limit(measuredPost, command, body, deadline);
    for (let attempt = 0; ; attempt++) {
      try {
        return await (isSlow ? slowLimit(takeTurn) : takeTurn());
      } catch (error) {
        if (!(error instanceof CloudStackError)) throw error;
        const delay = retryDelay(error, attempt);
        if (delay === undefined || Date.now() + delay * 2 >= deadline) throw withoutSecrets(error, params);
        await sleep(delay * (1 + Math.random() / 2));
      }
    }
  }

  return { send, close: () => connections.destroy() };
}
