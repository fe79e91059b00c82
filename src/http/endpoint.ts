import type { Request, Response } from 'express';
import { Ec2Error } from '../../mappings/errors/ec2-error.ts';
import type { Authenticator } from '../auth/authenticator.ts';
import type { SignedRequest } from '../auth/signatures/claim.ts';
import { createTokenBuckets } from '../auth/token-buckets.ts';
import type { Reply } from '../protocol/reply.ts';
import { toEc2Error } from '../engine/errors.ts';
import type { Gateway } from '../engine/runtime/gateway.ts';
import type { Service } from '../engine/service.ts';
import { answerRegistration } from '../protocol/ec2stack.ts';
import { parseForm, toParameters } from '../protocol/form.ts';
import { findOperation } from '../protocol/model.ts';
import { replyOf, XML_TYPE } from '../protocol/reply.ts';
import { actionNameOf, readCall, readInput, type Message } from '../protocol/request.ts';
import { renderResult } from '../protocol/response.ts';
import { createRouter, type Hints } from '../protocol/routing.ts';
import { createAddressing } from './addressing.ts';
import { createBodyReader } from './body.ts';
import { Exchange } from './exchange.ts';
import { hintsOf } from './hints.ts';

export interface EndpointOptions {
  authenticator: Authenticator;
  gateway: Pick<Gateway, 'dispatch'>;
  services: readonly Service[];
  publicUrl?: string | undefined;
  limits: { bodyBytes: number; parameters: number; requestsPerSecond: number; requestBurst: number };
}

/** Takes a request through its stages in order: read, route, authenticate, limit, decode, act, render. */
export function createEndpoint(options: EndpointOptions): (request: Request, response: Response) => Promise<Exchange> {
  const { authenticator, gateway, limits } = options;
  const addressing = createAddressing(options.publicUrl);
  const router = createRouter(options.services);
  const readBody = createBodyReader(limits.bodyBytes);
  const allowance = createTokenBuckets(limits.requestsPerSecond, limits.requestBurst);

  async function read({ request, response, api }: Exchange): Promise<SignedRequest & Message> {
    const { method, url } = request;
    if (!addressing.isEndpoint(request.path)) {
      throw new Ec2Error('InvalidRequest', 'The endpoint is at / and at /awsapi.', { status: 404 });
    }
    if (method !== 'GET' && method !== 'POST') {
      response.setHeader('Allow', 'GET, POST');
      throw new Ec2Error('InvalidHttpRequest', 'The endpoint takes GET and POST.', { status: 405 });
    }
    const body = await readBody(request, response);
    const query = parseForm(url.includes('?') ? url.slice(url.indexOf('?') + 1) : '', limits.parameters);
    const isJson = api.protocol === 'awsJson' && request.get('x-amz-target') !== undefined;
    const form = isJson ? [] : parseForm(body, limits.parameters - query.length);
    return {
      method,
      targets: addressing.targetsOf(request),
      headers: request.headersDistinct,
      query,
      parameters: toParameters([...query, ...form]),
      body,
      target: request.get('x-amz-target'),
    };
  }

  async function route(exchange: Exchange, hints: Hints): Promise<[Service, SignedRequest & Message]> {
    const guess = exchange.api;
    const message = await read(exchange).catch((error: unknown) => {
      throw 'isAbsent' in guess ? router.refusal(guess) : error;
    });
    const service = router.byParameters(hints, message.parameters);
    exchange.api = service;
    if ('isAbsent' in service) throw router.refusal(service);
    exchange.action = findOperation(service.name, actionNameOf(service, message))?.name;
    return [service, { ...message, actionHeader: service.protocol === 'awsJson' ? 'x-amz-target' : undefined }];
  }

  async function answer(exchange: Exchange, hints: Hints): Promise<Reply> {
    const [service, message] = await route(exchange, hints);
    const registration = answerRegistration(message.parameters, exchange.id);
    if (registration !== undefined) return replyOf(XML_TYPE, registration);

    const caller = await authenticator.authenticate(message, exchange.address);
    exchange.caller = caller;
    if (!allowance.take(caller.owner)) throw new Ec2Error('RequestLimitExceeded', 'Request limit exceeded.');

    const call = readCall(service, message);
    const action = service.findAction(call.operation.name);
    const output = await gateway.dispatch(action, readInput(call, message, limits.parameters), caller, {
      endpoint: () => addressing.endpointOf(exchange.request),
      isOldClient: call.version !== service.version,
      region: hints.region,
      onJob: (jobId) => exchange.jobs.push(jobId),
    });
    return renderResult(call, output, exchange.id);
  }

  return async (request, response) => {
    const hints = hintsOf(request);
    const exchange = new Exchange(request, response, router.byHeaders(hints));
    try {
      exchange.send(await answer(exchange, hints));
    } catch (error) {
      exchange.fail(toEc2Error(error));
    }
    return exchange;
  };
}
