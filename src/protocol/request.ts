import { Ec2Error } from '../../mappings/errors/ec2-error.ts';
import type { Api } from './api.ts';
import { decodeQuery } from './decode.ts';
import type { Parameters } from './form.ts';
import { decodeJson } from './json.ts';
import { findOperation, type Operation } from './model.ts';
import { excerpt } from './text.ts';
import { readVersion } from './versions.ts';

/** The parts of a request that name its action and hold its input, in any protocol. */
export interface Message {
  parameters: Parameters;
  /** The header X-Amz-Target. */
  target?: string | undefined;
  body: Buffer;
}

export interface Call {
  api: Api;
  operation: Operation;
  version: string;
}

export function actionNameOf(api: Api, { parameters, target = '' }: Message): string {
  if (api.protocol !== 'awsJson') return parameters.get('Action') ?? '';
  const prefix = `${api.namespace ?? ''}.`;
  return target.startsWith(prefix) ? target.slice(prefix.length) : target;
}

function versionOf(api: Api, action: string, { parameters }: Message): string {
  const version = parameters.get('Version');
  if (api.protocol === 'ec2Query') return readVersion(version);
  if (version === undefined || version === api.version || action === 'GetCallerIdentity') return api.version;
  throw new Ec2Error('NoSuchVersion', `The API version ${excerpt(version)} does not exist. Use ${api.version}.`);
}

/** Which of the service's operations a request is for, whether or not the gateway offers it. */
export function readCall(api: Api, message: Message): Call {
  const action = actionNameOf(api, message);
  if (action === '') {
    const where = api.protocol === 'awsJson' ? 'header X-Amz-Target' : 'parameter Action';
    throw new Ec2Error('MissingAction', `The request must contain the ${where}`);
  }
  const operation = findOperation(api.name, action);
  if (!operation) {
    throw new Ec2Error('InvalidAction', `The action ${excerpt(action)} is not valid for this web service.`);
  }
  return { api, operation, version: versionOf(api, action, message) };
}

export const readInput = ({ api, operation }: Call, message: Message, maxValues: number): Record<string, unknown> =>
  api.protocol === 'awsJson'
    ? decodeJson(operation, message.body, maxValues)
    : decodeQuery(operation, message.parameters, api.protocol);
