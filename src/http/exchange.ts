import { randomUUID } from 'node:crypto';
import type { Request, Response } from 'express';
import type { Caller } from '../auth/caller.ts';
import type { Ec2Error } from '../protocol/error.ts';
import { renderError, type Dialect } from '../protocol/response.ts';

export const XML_TYPE = 'text/xml;charset=UTF-8';

/** One request and its answer. It gathers what the log line and the metrics need, and never a parameter's value. */
export class Exchange {
  readonly id = randomUUID();
  readonly began = performance.now();
  readonly jobs: string[] = [];
  readonly request: Request;
  readonly response: Response;
  dialect: Dialect = 'ec2';
  /** Only ever a name from the AWS model, so that it is safe as a metric label. */
  action: string | undefined;
  caller: Caller | undefined;
  error: Ec2Error | undefined;

  constructor(request: Request, response: Response) {
    this.request = request;
    this.response = response;
  }

  send(xml: string | Buffer, status = 200): void {
    this.response.writeHead(status, {
      'Content-Type': XML_TYPE,
      'Content-Length': Buffer.byteLength(xml),
      'Cache-Control': 'no-store',
      'x-amzn-RequestId': this.id,
    });
    this.response.end(xml);
  }

  fail(error: Ec2Error): void {
    this.error = error;
    const { status, xml } = renderError(error, this.dialect, this.id);
    this.send(xml, status);
  }
}
