import { createHmac } from 'node:crypto';
import type { Parameters } from '../../protocol/form.ts';
import { parseTimestamp } from '../../protocol/scalars.ts';
import { checkExpiry, checkTime, incomplete, sameSignature, type Claim, type SignedRequest } from './claim.ts';

const HASHES = new Map([
  ['HmacSHA256', 'sha256'],
  ['HmacSHA1', 'sha1'],
]);

const encode = (text: string): string =>
  encodeURIComponent(text).replace(/[!'()*]/g, (found) => `%${found.charCodeAt(0).toString(16).toUpperCase()}`);

const canonicalQuery = (parameters: Parameters): string =>
  [...parameters]
    .filter(([name]) => name !== 'Signature')
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([name, value]) => `${encode(name)}=${encode(value)}`)
    .join('&');

function checkTimes(parameters: Parameters, now: number): void {
  const [timestamp, expires] = [parameters.get('Timestamp'), parameters.get('Expires')];
  if (timestamp !== undefined && expires !== undefined) throw incomplete('Send Timestamp or Expires, not both.');
  const time = parseTimestamp(timestamp ?? expires ?? '');
  if (!time) throw incomplete('The signature needs Timestamp or Expires, as a time such as 2026-01-31T12:00:00Z.');
  if (timestamp === undefined) checkExpiry(time.getTime(), now);
  else checkTime(time, now);
}

/** Clients disagree on whether a default port belongs to the signed host. */
const hostForms = (host: string): string[] => [...new Set([host, host.replace(/:(80|443)$/, '')])];

export function claimV2({ method, targets, parameters }: SignedRequest, now: number): Claim {
  if (parameters.get('SignatureVersion') !== '2') {
    throw incomplete('SignatureVersion must be 2. Or sign the request with Signature Version 4.');
  }
  const hash = HASHES.get(parameters.get('SignatureMethod') ?? '');
  if (!hash) throw incomplete('SignatureMethod must be HmacSHA256 or HmacSHA1.');
  const [accessKey, signature] = [parameters.get('AWSAccessKeyId'), parameters.get('Signature')];
  if (!accessKey || !signature) throw incomplete('The signature needs both AWSAccessKeyId and Signature.');
  checkTimes(parameters, now);

  return {
    accessKey,
    signedWith(secret) {
      const query = canonicalQuery(parameters);
      return targets
        .flatMap(({ host, path }) => hostForms(host.toLowerCase()).map((form) => [method, form, path, query]))
        .some((lines) => sameSignature(createHmac(hash, secret).update(lines.join('\n')).digest('base64'), signature));
    },
  };
}
