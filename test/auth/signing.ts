import { createHash, createHmac } from 'node:crypto';
import { SignatureV4 } from '@smithy/signature-v4';

const encode = (text) =>
  encodeURIComponent(text).replace(/[!'()*]/g, (found) => `%${found.charCodeAt(0).toString(16).toUpperCase()}`);

export const toForm = (params) =>
  Object.entries(params)
    .map(([name, value]) => `${encode(name)}=${encode(value)}`)
    .join('&');

const FORM = { 'content-type': 'application/x-www-form-urlencoded' };

function Sha256(secret) {
  const hash = secret ? createHmac('sha256', secret) : createHash('sha256');
  return { update: (data) => hash.update(data), digest: async () => hash.digest() };
}

/** Signs with the AWS SDK's signer, which shares no code with the gateway's. `expiresIn` makes a presigned URL. */
export async function signV4({ host, params, keys, method = 'POST', path = '/', headers, body, ...options }) {
  const { region = 'us-east-1', service = 'ec2', date: signingDate, expiresIn, ...signing } = options;
  const credentials = { accessKeyId: keys.key, secretAccessKey: keys.secret, sessionToken: keys.token };
  const signer = new SignatureV4({ credentials, region, service, sha256: Sha256, applyChecksum: false });
  const request =
    method === 'POST' && expiresIn === undefined
      ? { method, path, query: {}, headers: { host, ...FORM, ...headers }, body: body ?? toForm(params) }
      : { method, path, query: params, headers: { host, ...headers } };
  const signed = await (expiresIn === undefined
    ? signer.sign(request, { signingDate, ...signing })
    : signer.presign(request, { signingDate, expiresIn }));
  const query = toForm(signed.query);
  return { method, path: query ? `${path}?${query}` : path, headers: signed.headers, body: signed.body };
}

export function signV2({ host, params, keys, method = 'GET', path = '/', hash = 'SHA256', date = new Date() }) {
  const all = {
    AWSAccessKeyId: keys.key,
    SignatureVersion: '2',
    SignatureMethod: `Hmac${hash}`,
    ...(!params.Expires && { Timestamp: date.toISOString() }),
    ...params,
  };
  const sorted = toForm(Object.fromEntries(Object.entries(all).sort(([a], [b]) => (a < b ? -1 : 1))));
  const signature = createHmac(hash, keys.secret).update([method, host, path, sorted].join('\n')).digest('base64');
  const form = `${sorted}&Signature=${encode(signature)}`;
  return method === 'GET'
    ? { method, path: `${path}?${form}`, headers: { host } }
    : { method, path, headers: { host, ...FORM }, body: form };
}
