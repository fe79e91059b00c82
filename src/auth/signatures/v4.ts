import { createHash } from 'node:crypto';
import aws4 from 'aws4';
import { Ec2Error } from '../../../mappings/errors/ec2-error.ts';
import { excerpt } from '../../protocol/text.ts';
import { checkTime, incomplete, sameSignature, type Claim, type SignedRequest, type Target } from './claim.ts';
import { COMPACT_TIME, compactTime, headerText, readSigningTime, type V4Fields } from './v4-fields.ts';

/** Any region and service will do: boto 2 guesses both from the host name. */
function readScope(credential: string, time: string): { accessKey: string; region: string; service: string } {
  const parts = credential.split('/');
  const [day, region = '', service = '', terminator] = parts.splice(-4);
  const accessKey = parts.join('/');
  if (accessKey === '' || terminator !== 'aws4_request') {
    throw incomplete('Credential must have the form KEY/DATE/REGION/SERVICE/aws4_request.');
  }
  if (day !== time.slice(0, 8)) throw incomplete('The date in Credential differs from the date of the request.');
  return { accessKey, region, service };
}

function readSignedHeaders(request: SignedRequest, list: string): Record<string, string> {
  const names = list.split(';');
  const unsigned = ['host', request.actionHeader].find((name) => name !== undefined && !names.includes(name));
  if (unsigned) throw incomplete(`SignedHeaders must include ${unsigned}.`);
  if ([...new Set(names)].sort().join(';') !== list) throw incomplete('SignedHeaders must be sorted, without repeats.');
  return Object.fromEntries(
    names.map((name) => {
      const value = headerText(request, name);
      if (value === undefined) throw incomplete(`The signed header ${excerpt(name)} did not reach the gateway.`);
      return [name, value];
    }),
  );
}

/** aws4 signs this header in place of the body's hash, so the header has to be true. */
function checkStatedHash(stated: string | undefined, body: Buffer): void {
  if (stated === undefined || (stated === 'UNSIGNED-PAYLOAD' && body.length === 0)) return;
  if (stated !== createHash('sha256').update(body).digest('hex')) {
    throw new Ec2Error('SignatureDoesNotMatch', 'X-Amz-Content-Sha256 must be the SHA-256 of the request body.');
  }
}

function signedQuery({ query }: SignedRequest, isPresigned: boolean): Record<string, string[]> {
  const values = new Map<string, string[]>();
  for (const [name, value] of query) {
    if (isPresigned && name === 'X-Amz-Signature') continue;
    if (!values.get(name)?.push(value)) values.set(name, [value]);
  }
  return Object.fromEntries(values);
}

export function claimV4(request: SignedRequest, fields: V4Fields, now: number): Claim {
  const signedAt = readSigningTime(fields.date);
  const datetime = COMPACT_TIME.test(fields.date) ? fields.date : compactTime(signedAt);
  const { accessKey, region, service } = readScope(fields.credential, datetime);
  const headers = readSignedHeaders(request, fields.signedHeaders);
  checkTime(signedAt, now, fields.lifetimeMs);
  checkStatedHash(headers['x-amz-content-sha256'], request.body);
  const extraHeadersToInclude = Object.fromEntries(Object.keys(headers).map((name) => [name, true]));
  const query = signedQuery(request, fields.lifetimeMs !== undefined);

  function signatureFor({ host, path }: Target, secretAccessKey: string): string {
    const signer = new aws4.RequestSigner(
      { method: request.method, body: request.body, headers: { ...headers, host } },
      { accessKeyId: accessKey, secretAccessKey },
    );
    // Left to itself aws4 would choose the headers, rename a service, and read only the first 1,000 query parameters.
    const asSent = { region, service, datetime, extraHeadersToInclude, parsedPath: { path, query } };
    return Object.assign(signer, asSent).signature();
  }

  return {
    accessKey,
    signedWith: (secret) =>
      request.targets.some((target) => sameSignature(signatureFor(target, secret), fields.signature)),
  };
}
