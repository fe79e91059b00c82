import { once } from 'node:events';
import http, { type ServerResponse } from 'node:http';
import https from 'node:https';
import { isIPv6, type AddressInfo } from 'node:net';
import type { Express } from 'express';
import { answerClientError } from './client-errors.ts';
import { messageClassesFor } from './message-classes.ts';

export interface ListenOptions {
  host: string;
  port: number;
  /** In PEM form. */
  tls?: { cert: string; key: string } | undefined;
  limits: { connections: number; slowClientMs: number };
}

export interface Listener {
  url: string;
  /** Takes no new connections, and gives the requests under way this long to finish. */
  close(graceMs: number): Promise<void>;
}

/** Libcloud sends everything by GET, 16 KiB of user data included. */
const MAX_HEADER_BYTES = 64 * 1024;
/** Longer than load balancers keep an idle connection, so that it is always they who close it. */
const KEEP_ALIVE_MS = 75_000;

export async function listen(app: Express, { host, port, tls, limits }: ListenOptions): Promise<Listener> {
  const settings = {
    ...messageClassesFor(app),
    maxHeaderSize: MAX_HEADER_BYTES,
    keepAliveTimeout: KEEP_ALIVE_MS,
    headersTimeout: limits.slowClientMs,
    requestTimeout: limits.slowClientMs,
    connectionsCheckingInterval: Math.min(1000, limits.slowClientMs),
  };
  const server = tls
    ? https.createServer({ ...settings, ...tls, handshakeTimeout: limits.slowClientMs })
    : http.createServer(settings);
  server.maxConnections = limits.connections;
  server.on('clientError', answerClientError);

  const unanswered = new Set<ServerResponse>();
  const makeLastOnConnection = (response: ServerResponse): void => {
    if (!response.headersSent) response.setHeader('Connection', 'close');
  };
  server.on('request', (request: http.IncomingMessage, response: ServerResponse) => {
    unanswered.add(response);
    response.once('close', () => {
      unanswered.delete(response);
      if (!server.listening) server.closeIdleConnections();
    });
    // Silence while the gateway works is no fault of the client's; not reading the answer is.
    response.setTimeout(limits.slowClientMs, () => {
      if (response.writableEnded) response.destroy();
    });
    if (!server.listening) makeLastOnConnection(response);
    app(request, response);
  });

  await once(server.listen(port, host), 'listening');
  const bound = (server.address() as AddressInfo).port;

  return {
    url: `${tls ? 'https' : 'http'}://${isIPv6(host) ? `[${host}]` : host}:${bound}`,
    async close(graceMs) {
      unanswered.forEach(makeLastOnConnection);
      const deadline = setTimeout(() => {
        server.closeAllConnections();
      }, graceMs);
      await once(server.close(), 'close');
      clearTimeout(deadline);
    },
  };
}
