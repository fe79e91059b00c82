import { EnvHttpProxyAgent, Pool, type Dispatcher } from 'undici';
import manifest from '../../package.json' with { type: 'json' };

export interface Answer {
  status: number;
  body: Buffer;
}

/** No answer came. */
export class ExchangeError extends Error {
  /** False if it failed before a connection to the server stood. */
  readonly wasSent: boolean;

  constructor(message: string, wasSent: boolean) {
    super(message);
    this.wasSent = wasSent;
  }
}

const HEADERS = {
  'content-type': 'application/x-www-form-urlencoded; charset=UTF-8',
  'user-agent': `${manifest.name}/${manifest.version}`,
};

/** A proxy's idea of these is another machine. */
const THIS_MACHINE = new Set(['localhost', '127.0.0.1', '[::1]']);

export const PROXY_VARIABLES = ['https_proxy', 'HTTPS_PROXY', 'http_proxy', 'HTTP_PROXY'];

export const mayUseProxy = ({ hostname }: URL): boolean =>
  !THIS_MACHINE.has(hostname) && PROXY_VARIABLES.some((name) => process.env[name]);

/** Connections to CloudStack, through the proxy that HTTPS_PROXY, HTTP_PROXY and NO_PROXY choose. */
export function openConnections(url: URL, connections: number, connect: { ca?: string; timeout: number }): Dispatcher {
  // Each call has a time limit of its own.
  const options = { connections, connect, headersTimeout: 0, bodyTimeout: 0 };
  if (!mayUseProxy(url)) return new Pool(url.origin, options);
  // Many proxies allow a tunnel only to port 443, so plain HTTP is forwarded instead.
  return new EnvHttpProxyAgent({ ...options, proxyTunnel: false });
}

/** Posts a form. Undici's `request` would add a stream and an abort signal, which cost as much as all the rest. */
export function postForm(dispatcher: Dispatcher, url: URL, body: string, timeoutMs: number): Promise<Answer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let status = 0;
    let request: Dispatcher.DispatchController | undefined;
    let timeout: Error | undefined;
    const timer = setTimeout(() => {
      timeout = new ExchangeError('timed out', request !== undefined);
      reject(timeout);
      request?.abort(timeout);
    }, timeoutMs);

    dispatcher.dispatch(
      { origin: url.origin, path: url.pathname, method: 'POST', headers: HEADERS, body },
      {
        onRequestStart(controller) {
          request = controller;
          // A call that was given up while it waited for a connection must not reach CloudStack after all.
          if (timeout) controller.abort(timeout);
        },
        onResponseStart(_controller, statusCode) {
          status = statusCode;
        },
        onResponseData(_controller, chunk) {
          chunks.push(chunk);
        },
        onResponseEnd() {
          clearTimeout(timer);
          resolve({ status, body: Buffer.concat(chunks) });
        },
        onResponseError(_controller, { message, code = '' }: NodeJS.ErrnoException) {
          clearTimeout(timer);
          reject(new ExchangeError(message || code, request !== undefined));
        },
      },
    );
  });
}
