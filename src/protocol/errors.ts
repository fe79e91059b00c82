import type { Ec2Error } from '../../mappings/errors/ec2-error.ts';
import type { AbsentApi, Api } from './api.ts';
import { nameError } from './error-names.ts';
import { JSON_TYPE, replyOf, XML_TYPE, type Reply } from './reply.ts';
import { escapeXml } from './text.ts';
import { buildDocument } from './xml.ts';

interface Fault {
  code: string;
  status: number;
  message: string;
}

const CBOR_MAP_OF_TWO = 0xa2;
const CBOR_TEXT_WITH_16_BIT_LENGTH = 0x79;

function cborText(text: string): Buffer {
  const bytes = Buffer.from(text);
  return Buffer.concat([Buffer.of(CBOR_TEXT_WITH_16_BIT_LENGTH, bytes.length >> 8, bytes.length & 0xff), bytes]);
}

const xmlFields = ({ code, message }: Fault) => ({ Code: escapeXml(code), Message: escapeXml(message) });

export function ec2ErrorDocument(fault: Fault, requestId: string): string {
  return buildDocument('Response', { Errors: { Error: xmlFields(fault) }, RequestID: requestId });
}

function errorResponse(fault: Fault, requestId: string, namespace?: string): Reply {
  const tree = {
    Error: { Type: fault.status < 500 ? 'Sender' : 'Receiver', ...xmlFields(fault) },
    RequestId: requestId,
  };
  return replyOf(XML_TYPE, buildDocument('ErrorResponse', tree, namespace), fault.status);
}

const jsonError = (type: string, { code, message, status }: Fault): Reply =>
  replyOf(type, JSON.stringify({ __type: code, message }), status, { 'x-amzn-ErrorType': code });

type Envelope = (fault: Fault, requestId: string, namespace?: string) => Reply;

const ENVELOPES: Record<(Api | AbsentApi)['protocol'], Envelope> = {
  ec2Query: (fault, requestId) => replyOf(XML_TYPE, ec2ErrorDocument(fault, requestId), fault.status),
  awsQuery: errorResponse,
  restXml: errorResponse,
  awsJson: (fault) => jsonError(JSON_TYPE, fault),
  restJson: (fault) => jsonError('application/json', fault),
  s3: (fault, RequestId) => replyOf(XML_TYPE, buildDocument('Error', { ...xmlFields(fault), RequestId }), fault.status),
  cbor({ code, message, status }) {
    const body = Buffer.concat([Buffer.of(CBOR_MAP_OF_TWO), ...['__type', code, 'message', message].map(cborText)]);
    return replyOf('application/cbor', body, status, { 'smithy-protocol': 'rpc-v2-cbor' });
  },
};

/** An error in the envelope, and under the name, that the service's clients expect. */
export function renderError(error: Ec2Error, api: Api | AbsentApi, requestId: string): Reply {
  if ('isAbsent' in api) return ENVELOPES[api.protocol](error, requestId);
  return ENVELOPES[api.protocol]({ ...nameError(api, error), message: error.message }, requestId, api.namespace);
}
