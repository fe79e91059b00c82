import { once } from 'node:events';
import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import { messageOf } from './config/error.ts';
import { ConfigError, loadConfig } from './config/index.ts';

const TIMEOUT_MS = 3000;
const LOOPBACK_FOR: Record<string, string | undefined> = { '0.0.0.0': '127.0.0.1', '::': '::1' };

/** For container images, which have no curl. It finds the gateway by reading the same configuration. */
export async function healthcheck(flags: { config?: string; port?: string }): Promise<void> {
  const { host, port, tls } = loadConfig(flags);
  const target = { host: LOOPBACK_FOR[host] ?? host, port, path: '/healthz', signal: AbortSignal.timeout(TIMEOUT_MS) };
  // The certificate names the public host, not this address, and nothing secret is sent.
  const request = tls.cert === undefined ? http.get(target) : https.get({ ...target, rejectUnauthorized: false });
  try {
    const [response] = (await once(request, 'response')) as [IncomingMessage];
    response.resume();
    if (response.statusCode !== 200) throw new Error(`status ${String(response.statusCode)}`);
  } catch (error) {
    throw new ConfigError(`no healthy gateway on port ${String(port)}: ${messageOf(error)}`);
  }
}
