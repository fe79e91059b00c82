import { Ec2Error, unsupported } from '../../mappings/errors/ec2-error.ts';
import { decodeInput } from './decode.ts';
import type { Parameters } from './form.ts';
import { findOperation, type Operation } from './model.ts';
import { dialectOf, type Dialect } from './response.ts';
import { excerpt } from './text.ts';
import { CURRENT_VERSION, readVersion } from './versions.ts';

export interface QueryRequest {
  operation: Operation;
  dialect: Dialect;
  version: string;
  input: Record<string, unknown>;
}

export function readRequest(parameters: Parameters, serves: (action: string) => boolean): QueryRequest {
  const action = parameters.get('Action');
  if (!action) throw new Ec2Error('MissingAction', 'The request must contain the parameter Action');

  const dialect = dialectOf(parameters);
  const operation = dialect === 'ec2' || action === 'GetCallerIdentity' ? findOperation(action) : undefined;
  if (!operation) {
    const hint = dialect === 'sts' ? ' Of STS and IAM it serves only GetCallerIdentity.' : '';
    throw new Ec2Error('InvalidAction', `The action ${excerpt(action)} is not valid for this web service.${hint}`);
  }
  if (!serves(action)) {
    throw unsupported(`${action} is an EC2 action that this gateway does not offer on CloudStack.`);
  }

  const version = dialect === 'ec2' ? readVersion(parameters.get('Version')) : CURRENT_VERSION;
  return { operation, dialect, version, input: decodeInput(operation, parameters) };
}
