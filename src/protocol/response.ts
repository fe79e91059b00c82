import type { Ec2Error } from '../../mappings/errors/ec2-error.ts';
import { giveWay } from '../common/turns.ts';
import { encodeOutput } from './encode.ts';
import type { Parameters } from './form.ts';
import type { Operation } from './model.ts';
import { escapeXml } from './text.ts';
import { CURRENT_VERSION } from './versions.ts';
import { buildDocument, buildXml, documentTags } from './xml.ts';

/** STS and IAM wrap answers and errors differently from EC2, and have codes of their own. */
export type Dialect = 'ec2' | 'sts';

const STS_NAMESPACE = 'https://sts.amazonaws.com/doc/2011-06-15/';
const STS_AND_IAM_VERSIONS = ['2011-06-15', '2010-05-08'];
const CHUNK_LENGTH = 64 * 1024;

const STS_ERRORS: Record<string, { code: string; status: number } | undefined> = {
  AuthFailure: { code: 'InvalidClientTokenId', status: 403 },
  InternalError: { code: 'InternalFailure', status: 500 },
  MissingAuthenticationToken: { code: 'MissingAuthenticationToken', status: 403 },
  RequestLimitExceeded: { code: 'Throttling', status: 400 },
  UnauthorizedOperation: { code: 'AccessDenied', status: 403 },
  Unavailable: { code: 'ServiceUnavailable', status: 503 },
};

/** EC2 sends `return` for these though the model has no such member, and older clients read it. */
const ALSO_RETURN_TRUE = new Set([
  'AssignPrivateIpAddresses',
  'AssociateAddress',
  'CreatePlacementGroup',
  'CreateSecurityGroup',
]);

export const dialectOf = (parameters: Parameters): Dialect =>
  parameters.get('Action') === 'GetCallerIdentity' || STS_AND_IAM_VERSIONS.includes(parameters.get('Version') ?? '')
    ? 'sts'
    : 'ec2';

export const ec2Namespace = (version: string): string => `http://ec2.amazonaws.com/doc/${version}/`;

function* ec2Document(operation: Operation, output: object, version: string, requestId: string): Generator<string> {
  const { open, close } = documentTags(`${operation.name}Response`, ec2Namespace(version));
  const isBare = operation.model.outputs[operation.output]?.length === 0;
  yield open + buildXml({ requestId, ...((isBare || ALSO_RETURN_TRUE.has(operation.name)) && { return: 'true' }) });
  yield* encodeOutput(operation, { Return: true, ...output }, version);
  yield close;
}

function stsDocument(operation: Operation, output: object, requestId: string): string {
  const result = [...encodeOutput(operation, output, CURRENT_VERSION)].join('');
  const tree = { [`${operation.name}Result`]: result, ResponseMetadata: { RequestId: requestId } };
  return buildDocument(`${operation.name}Response`, tree, STS_NAMESPACE);
}

/** In chunks, which spares a long answer a second copy of itself. */
export async function renderResult(
  { operation, version, dialect }: { operation: Operation; version: string; dialect: Dialect },
  output: object,
  requestId: string,
): Promise<Buffer[]> {
  if (dialect === 'sts') return [Buffer.from(stsDocument(operation, output, requestId))];
  const chunks: Buffer[] = [];
  let text = '';
  for (const piece of ec2Document(operation, output, version, requestId)) {
    text += piece;
    if (text.length < CHUNK_LENGTH) continue;
    chunks.push(Buffer.from(text));
    text = '';
    await giveWay();
  }
  return [...chunks, Buffer.from(text)];
}

export function renderError(error: Ec2Error, dialect: Dialect, requestId: string): { status: number; xml: string } {
  const Message = escapeXml(error.message);
  if (dialect === 'ec2') {
    const tree = { Errors: { Error: { Code: escapeXml(error.code), Message } }, RequestID: requestId };
    return { status: error.status, xml: buildDocument('Response', tree) };
  }
  const { code, status } = STS_ERRORS[error.code] ?? error;
  const tree = {
    Error: { Type: status < 500 ? 'Sender' : 'Receiver', Code: escapeXml(code), Message },
    RequestId: requestId,
  };
  return { status, xml: buildDocument('ErrorResponse', tree, STS_NAMESPACE) };
}
