import { randomUUID } from 'node:crypto';
import type { Request, Response } from 'express';
import type { Ec2Error } from '../../mappings/errors/ec2-error.ts';
import type { Caller } from '../auth/caller.ts';
import type { Reply } from '../protocol/reply.ts';
import type { AbsentApi, Api } from '../protocol/api.ts';
import { renderError } from '../protocol/errors.ts';

/** One request and its answer. It gathers what the log line and the metrics need, and never a parameter's value. */
export class Exchange {
  readonly id = randomUUID();
  readonly began = performance.now();
  readonly jobs: string[] = [];
  readonly request: Request;
  readonly response: Response;
  readonly address: string;
  /** The service that the request is for, as far as is known yet. */
  api: Api | AbsentApi;
  /** Only ever a name from the AWS model, so that it is safe as a metric label. */
  action: string | undefined;
  caller: Caller | undefined;
  error: Ec2Error | undefined;

  constructor(request: Request, response: Response, api: Api | AbsentApi) {
    this.api = api;
    this.request = request;
    this.response = response;
    this.address = request.ip ?? '';
  }

  send({ status, headers, body }: Reply): void {
    this.response.writeHead(status, {
      ...headers,
      'Content-Length': body.reduce((sum, { length }) => sum + length, 0),
      'Cache-Control': 'no-store',
      'x-amzn-RequestId': this.id,
    });
    for (const chunk of body.slice(0, -1)) this.response.write(chunk);
    this.response.end(body.at(-1));
  }

  fail(error: Ec2Error): void {
    this.error = error;
    this.send(renderError(error, this.api, this.id));
  }
}
