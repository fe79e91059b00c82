import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { isIPv6, type AddressInfo } from 'node:net';
import type { SandboxOptions } from '../model/options.ts';
import type { Fields } from '../model/rows.ts';
import type { Cloud } from '../state/cloud.ts';
import type { Failure } from '../state/faults.ts';
import { dispatch } from './dispatch.ts';

export interface Listener {
  /** `http://host:port/client/api` */
  endpoint: string;
  close(): Promise<void>;
}

const PATH = '/client/api';
const MAX_HEADER_BYTES = 8 * 1024;
const MAX_BODY_BYTES = 1024 * 1024;

/** CloudStack undoes `\uXXXX` in the finished text, even after an escaped backslash, which breaks the JSON. */
const serialize = (body: Fields): string =>
  JSON.stringify(body).replace(/\\u([\da-fA-F]{4})/g, (_, code: string) => String.fromCharCode(parseInt(code, 16)));

/** The body as text; undefined if it is too large. */
async function readBody(request: IncomingMessage): Promise<string | undefined> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of request as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size <= MAX_BODY_BYTES) chunks.push(chunk);
  }
  return size <= MAX_BODY_BYTES ? Buffer.concat(chunks).toString() : undefined;
}

async function answer(cloud: Cloud, latencyMs: number, request: IncomingMessage, response: ServerResponse) {
  const url = new URL(request.url ?? '/', 'http://sandbox');
  const text = await readBody(request);
  const refuse = (status: number, reason: string): void => {
    response.writeHead(status, { 'content-type': 'text/plain' }).end(`${reason}\n`);
  };
  if (url.pathname.replace(/\/$/, '') !== PATH) {
    refuse(404, `The CloudStack API is at ${PATH}`);
    return;
  }
  if (text === undefined) {
    refuse(400, 'Form is larger than max length');
    return;
  }

  const isForm = request.headers['content-type']?.startsWith('application/x-www-form-urlencoded');
  const sent = new Map([...new URLSearchParams(isForm ? text : ''), ...url.searchParams]);
  if (sent.get('response') !== 'json') {
    refuse(400, 'The sandbox does not answer in XML: send response=json');
    return;
  }

  const failure = await new Promise<Failure | undefined>((resolve) => {
    for (const listener of cloud.commandListeners) listener(sent.get('command') ?? '');
    cloud.callFaults.pass(sent.get('command') ?? '', resolve);
  });
  const { status, body } = dispatch(cloud, request.method ?? 'GET', sent, failure);
  const json = serialize(body);
  const send = (): void => {
    response.writeHead(status, { 'content-type': 'application/json;charset=utf-8' }).end(json);
  };
  if (latencyMs > 0) cloud.after(latencyMs, send);
  else send();
}

export async function serve(cloud: Cloud, options: SandboxOptions): Promise<Listener> {
  const { host = '127.0.0.1', port = 0, latencyMs = 0 } = options;
  const server = createServer({ maxHeaderSize: MAX_HEADER_BYTES }, (request, response) => {
    answer(cloud, latencyMs, request, response).catch(() => response.destroy());
  });
  await once(server.listen(port, host), 'listening');
  return {
    endpoint: `http://${isIPv6(host) ? `[${host}]` : host}:${(server.address() as AddressInfo).port}${PATH}`,
    async close() {
      cloud.stopTimers();
      const closed = new Promise((resolve) => server.close(resolve));
      server.closeAllConnections();
      await closed;
    },
  };
}
