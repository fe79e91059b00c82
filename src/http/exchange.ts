import { randomUUID } from 'node:crypto';
import type { Request, Response } from 'express';
import type { Ec2Error } from '../../mappings/errors/ec2-error.ts';
import type { Caller } from '../auth/caller.ts';
import { renderError, type Dialect } from '../protocol/response.ts';

export const XML_TYPE = 'text/xml;charset=UTF-8';

/** One request and its answer. It gathers what the log line and the metrics need, and never a parameter's value. */
export class Exchange {
  readonly id = randomUUID();
  readonly began = performance.now();
  readonly jobs: string[] = [];
  readonly request: Request;
  readonly response: Response;
  readonly address: string;
  dialect: Dialect = 'ec2';
  /** Only ever a name from the AWS model, so that it is safe as a metric label. */
  action: string | undefined;
  caller: Caller | undefined;
  error: Ec2Error | undefined;

  constructor(request: Request, response: Response) {
    this.request = request;
    this.response = response;
    this.address = request.ip ?? '';
  }

  send(chunks: readonly Buffer[], status = 200): void {
    this.response.writeHead(status, {
      'Content-Type': XML_TYPE,
      'Content-Length': chunks.reduce((sum, { length }) => sum + length, 0),
      'Cache-Control': 'no-store',
      'x-amzn-RequestId': this.id,
    });
    for (const chunk of chunks.slice(0, -1)) this.response.write(chunk);
    this.response.end(chunks.at(-1));
  }

  fail(error: Ec2Error): void {
    this.error = error;
    const { status, xml } = renderError(error, this.dialect, this.id);
    this.send([Buffer.from(xml)], status);
  }
}
