import { XMLParser } from 'fast-xml-parser';
import supertest from 'supertest';
import { onTestFinished } from 'vitest';
import { createAuthenticator } from '../../src/auth/authenticator.ts';
import { connectToCloud } from '../../src/cli/setup/cloud.ts';
import { parseConfig } from '../../src/cli/config/index.ts';
import { createLog } from '../../src/cli/log.ts';
import { createApp } from '../../src/http/app.ts';
import { listen } from '../../src/http/listener.ts';
import { sandboxUsers, startSandbox } from '../../src/sandbox/index.ts';
import { services } from '../../src/services/index.ts';
import { signV4 } from '../auth/signing.ts';

export const parseXml = (xml) => new XMLParser({ parseTagValue: false, ignoreDeclaration: true }).parse(xml);

export function errorOf({ status, text }) {
  const { Response, ErrorResponse } = parseXml(text);
  const error = Response?.Errors.Error ?? ErrorResponse?.Error;
  return { status, code: error?.Code, message: error?.Message };
}

export const send = (url, { method, path, headers = {}, body }) =>
  supertest(url)[method.toLowerCase()](path).set(headers).send(body);

/** Sends one signed request, as tenant1 unless told otherwise. */
export async function callAt(url, params, { keys = sandboxUsers.tenant1, ...options } = {}) {
  return send(url, await signV4({ host: new URL(url).host, params, keys, ...options }));
}

/**
 * Everything in front of the actions, on a sandbox of its own, for the length of one test. In the actions' place
 * stands `act`, and `dispatched` lists what got that far.
 */
export async function startEdge({ config: values = {}, sandbox: sandboxOptions, act = () => ({}) } = {}) {
  const sandbox = await startSandbox({ jobMs: 1, ...sandboxOptions });
  const cloudstack = { endpoint: sandbox.endpoint, ...sandboxUsers.admin, ...values.cloudstack };
  const config = parseConfig({ port: 0, ...values, cloudstack });
  const [commands, dispatched, logLines] = [[], [], []];
  const cloud = await connectToCloud(config, ({ command }) => commands.push(command));

  const authenticator = createAuthenticator({
    ...config.auth,
    ...config.limits,
    ...cloud,
    cloudAs: cloud.cloudStack.as,
  });
  // Every action in a service's model is offered, but for one that stands for those that are not.
  const everyAction = services.map((service) => ({
    ...service,
    findAction: (name) =>
      name === 'CreateTransitGateway' ? service.findAction(name) : { service: service.name, name },
  }));
  const gateway = {
    async dispatch({ service, name: action }, input, caller, context) {
      dispatched.push({ service, action, input, caller, endpoint: context.endpoint(), region: context.region });
      return act({ action, input, caller, ...context });
    },
  };
  const log = createLog('debug', { write: (line) => logLines.push(line) });
  const app = createApp({
    ...config,
    authenticator,
    gateway,
    services: everyAction,
    log,
    checks: { cloudstack: cloud.ping },
  });
  const listener = await listen(app, { ...config, tls: undefined });

  let stopped;
  const stopSandbox = () => (stopped ??= sandbox.close());
  onTestFinished(async () => {
    await listener.close(0);
    await cloud.close();
    await stopSandbox();
  });

  const { url } = listener;
  return {
    url,
    host: new URL(url).host,
    authenticator,
    commands,
    dispatched,
    logLines,
    stopSandbox,
    cloudAs: cloud.cloudStack.as,
    call: (params = { Action: 'DescribeImages' }, options) => callAt(url, params, options),
  };
}
