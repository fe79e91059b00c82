import { giveWay } from '../common/turns.ts';
import { encodeOutput } from './encode.ts';
import { encodeJson } from './json.ts';
import { JSON_TYPE, replyOf, XML_TYPE, type Reply } from './reply.ts';
import type { Call } from './request.ts';
import { buildXml, documentTags } from './xml.ts';

const CHUNK_LENGTH = 64 * 1024;

/** EC2 sends `return` for these though the model has no such member, and older clients read it. */
const ALSO_RETURN_TRUE = new Set([
  'AssignPrivateIpAddresses',
  'AssociateAddress',
  'CreatePlacementGroup',
  'CreateSecurityGroup',
]);

export const ec2Namespace = (version: string): string => `http://ec2.amazonaws.com/doc/${version}/`;

function* ec2Document({ operation, version }: Call, output: object, requestId: string): Generator<string> {
  const { open, close } = documentTags(`${operation.name}Response`, ec2Namespace(version));
  const isBare = operation.model.outputs[operation.output]?.length === 0;
  yield open + buildXml({ requestId, ...((isBare || ALSO_RETURN_TRUE.has(operation.name)) && { return: 'true' }) });
  yield* encodeOutput(operation, { Return: true, ...output }, version);
  yield close;
}

function* queryDocument({ api, operation }: Call, output: object, requestId: string): Generator<string> {
  const { open, close } = documentTags(`${operation.name}Response`, api.namespace);
  yield open;
  if (operation.output !== 'Unit') {
    yield `<${operation.name}Result>`;
    yield* encodeOutput(operation, output);
    yield `</${operation.name}Result>`;
  }
  yield buildXml({ ResponseMetadata: { RequestId: requestId } }) + close;
}

export async function renderResult(call: Call, output: object, requestId: string): Promise<Reply> {
  if (call.api.protocol === 'awsJson') return replyOf(JSON_TYPE, encodeJson(call.operation, output));
  const document = call.api.protocol === 'ec2Query' ? ec2Document : queryDocument;
  const chunks: Buffer[] = [];
  let text = '';
  for (const piece of document(call, output, requestId)) {
    text += piece;
    if (text.length < CHUNK_LENGTH) continue;
    chunks.push(Buffer.from(text));
    text = '';
    await giveWay();
  }
  return { status: 200, headers: { 'Content-Type': XML_TYPE }, body: [...chunks, Buffer.from(text)] };
}
