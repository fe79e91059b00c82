import { Ec2Error } from '../../mappings/errors/ec2-error.ts';
import type { Authenticator } from '../auth/authenticator.ts';
import type { Caller } from '../auth/caller.ts';
import { createTokenBuckets } from '../auth/token-buckets.ts';
import type { RequestDetails } from '../engine/runtime/contexts.ts';
import { answerRegistration } from '../protocol/ec2stack.ts';
import { parseForm, toParameters } from '../protocol/form.ts';
import { findOperation } from '../protocol/model.ts';
import { readRequest } from '../protocol/request.ts';
import { dialectOf, renderResult } from '../protocol/response.ts';
import { CURRENT_VERSION } from '../protocol/versions.ts';
import { createAddressing } from './addressing.ts';
import { createBodyReader } from './body.ts';
import type { Exchange } from './exchange.ts';

export interface QueryEndpointOptions {
  authenticator: Authenticator;
  gateway: {
    serves(action: string): boolean;
    dispatch(action: string, input: object, caller: Caller, request: RequestDetails): Promise<object>;
  };
  publicUrl?: string | undefined;
  limits: { bodyBytes: number; parameters: number; requestsPerSecond: number; requestBurst: number };
}

/** Takes a request through its stages in order: read, authenticate, limit, decode, act, render. */
export function createQueryEndpoint(options: QueryEndpointOptions): (exchange: Exchange) => Promise<Buffer[]> {
  const { authenticator, gateway, limits } = options;
  const addressing = createAddressing(options.publicUrl);
  const readBody = createBodyReader(limits.bodyBytes);
  const allowance = createTokenBuckets(limits.requestsPerSecond, limits.requestBurst);

  async function read({ request, response }: Exchange) {
    const { method, url } = request;
    if (!addressing.isEndpoint(request.path)) {
      throw new Ec2Error('InvalidRequest', 'The EC2 endpoint is at / and at /awsapi.', { status: 404 });
    }
    if (method !== 'GET' && method !== 'POST') {
      response.setHeader('Allow', 'GET, POST');
      throw new Ec2Error('InvalidHttpRequest', 'The EC2 endpoint takes GET and POST.', { status: 405 });
    }
    const body = await readBody(request, response);
    const query = parseForm(url.includes('?') ? url.slice(url.indexOf('?') + 1) : '', limits.parameters);
    const parameters = toParameters([...query, ...parseForm(body, limits.parameters - query.length)]);
    return {
      method,
      targets: addressing.targetsOf(request),
      headers: request.headersDistinct,
      query,
      parameters,
      body,
    };
  }

  return async (exchange) => {
    const signed = await read(exchange);
    const { parameters } = signed;
    exchange.dialect = dialectOf(parameters);
    exchange.action = findOperation(parameters.get('Action') ?? '')?.name;
    const registration = answerRegistration(parameters, exchange.id);
    if (registration !== undefined) return [Buffer.from(registration)];

    const caller = await authenticator.authenticate(signed, exchange.address);
    exchange.caller = caller;
    if (!allowance.take(caller.owner)) throw new Ec2Error('RequestLimitExceeded', 'Request limit exceeded.');

    const query = readRequest(parameters, (action) => gateway.serves(action));
    const output = await gateway.dispatch(query.operation.name, query.input, caller, {
      endpoint: () => addressing.endpointOf(exchange.request),
      isOldClient: query.version !== CURRENT_VERSION,
      onJob: (jobId) => exchange.jobs.push(jobId),
    });
    return renderResult(query, output, exchange.id);
  };
}
