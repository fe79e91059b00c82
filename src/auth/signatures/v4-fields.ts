import { parseTimestamp } from '../../protocol/scalars.ts';
import { incomplete, type SignedRequest } from './claim.ts';

const ALGORITHM = 'AWS4-HMAC-SHA256';
const MAX_PRESIGNED_SECONDS = 7 * 24 * 3600;

/** What a Signature Version 4 states about itself, whether in headers or in a presigned URL. */
export interface V4Fields {
  credential: string;
  signedHeaders: string;
  signature: string;
  date: string;
  /** Set for a presigned URL. */
  lifetimeMs?: number;
}

/** Node reads header bytes as Latin-1; clients sign them as UTF-8. */
const asUtf8 = (value: string): string => (/[\x80-\xff]/.test(value) ? Buffer.from(value, 'latin1').toString() : value);

export const headerText = ({ headers }: SignedRequest, name: string): string | undefined =>
  Object.hasOwn(headers, name) ? headers[name]?.map((value) => asUtf8(value).trim()).join(',') : undefined;

export const COMPACT_TIME = /^(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)Z$/;

export const compactTime = (date: Date): string => date.toISOString().replace(/[-:]|\.\d{3}/g, '');

export function readSigningTime(text: string): Date {
  const iso = text.replace(COMPACT_TIME, '$1-$2-$3T$4:$5:$6Z');
  const date = text.endsWith(' GMT') ? new Date(text) : parseTimestamp(iso);
  if (date && !Number.isNaN(date.getTime())) return date;
  throw incomplete('X-Amz-Date must be a UTC time such as 20260131T120000Z.');
}

function present(value: string | undefined, name: string): string {
  if (!value) throw incomplete(`The signature lacks ${name}.`);
  return value;
}

export function headerFields(request: SignedRequest, authorization: string): V4Fields {
  if (!authorization.startsWith(`${ALGORITHM} `)) throw incomplete(`The Authorization header must use ${ALGORITHM}.`);
  const parts = authorization
    .slice(ALGORITHM.length)
    .split(',')
    .map((part) => part.trim());
  const field = (name: string): string =>
    present(parts.find((part) => part.startsWith(`${name}=`))?.slice(name.length + 1), name);
  if (parts.length > 3) throw incomplete('The Authorization header takes Credential, SignedHeaders and Signature.');
  return {
    credential: field('Credential'),
    signedHeaders: field('SignedHeaders'),
    signature: field('Signature'),
    date: present(headerText(request, 'x-amz-date') ?? headerText(request, 'date'), 'the header X-Amz-Date'),
  };
}

export function presignedFields(request: SignedRequest): V4Fields {
  const query = new Map(request.query);
  const field = (name: string): string => present(query.get(name), `the query parameter ${name}`);
  if (field('X-Amz-Algorithm') !== ALGORITHM) throw incomplete(`X-Amz-Algorithm must be ${ALGORITHM}.`);
  const expires = query.get('X-Amz-Expires') ?? '900';
  if (!/^\d{1,6}$/.test(expires) || Number(expires) > MAX_PRESIGNED_SECONDS) {
    throw incomplete(`X-Amz-Expires must be a number of seconds up to ${MAX_PRESIGNED_SECONDS}.`);
  }
  return {
    credential: field('X-Amz-Credential'),
    signedHeaders: field('X-Amz-SignedHeaders'),
    signature: field('X-Amz-Signature'),
    date: field('X-Amz-Date'),
    lifetimeMs: Number(expires) * 1000,
  };
}
