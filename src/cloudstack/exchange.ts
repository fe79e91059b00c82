import type { Dispatcher } from 'undici';

export interface Answer {
  status: number;
  body: Buffer;
}

const HEADERS = ['content-type', 'application/x-www-form-urlencoded; charset=UTF-8'];

/** Posts a form. Undici's `request` would add a stream and an abort signal, which cost as much as all the rest. */
export function postForm(dispatcher: Dispatcher, path: string, body: string, timeoutMs: number): Promise<Answer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let status = 0;
    let request: Dispatcher.DispatchController | undefined;
    let timeout: Error | undefined;
    const timer = setTimeout(() => {
      timeout = new Error('timed out');
      request?.abort(timeout);
      reject(timeout);
    }, timeoutMs);

    dispatcher.dispatch(
      { path, method: 'POST', headers: HEADERS, body },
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
        onResponseError(_controller, error) {
          clearTimeout(timer);
          reject(error);
        },
      },
    );
  });
}
