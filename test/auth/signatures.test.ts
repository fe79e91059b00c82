import { createHash } from 'node:crypto';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Ec2Error } from '../../mappings/errors/ec2-error.ts';
import { readClaim } from '../../src/auth/signatures/index.ts';
import { parseForm, toParameters } from '../../src/protocol/form.ts';
import { signV2, signV4 } from './signing.ts';

const keys = { key: 'Key_1-a', secret: 'secret' };
const host = 'ec2.example.com:7080';
const params = { Action: 'CreateTags', 'Tag.1.Key': 'a b+c*~', 'Tag.1.Value': 'é/😀' };
const base = { host, keys, params };
const minutesFromNow = (minutes) => new Date(Date.now() + minutes * 60_000);

/** 'accepted', or the code of the refusal. Any other failure would be a 500, and is thrown. */
function verdict({ method, path, headers, body = '' }) {
  try {
    const [pathname, ...search] = path.split('?');
    const query = parseForm(search.join('?'), 5000);
    const claim = readClaim({
      method,
      targets: [{ host: headers.host, path: pathname }],
      query,
      parameters: toParameters([...query, ...parseForm(body, 5000)]),
      headers: Object.fromEntries(Object.entries(headers).map(([name, value]) => [name.toLowerCase(), [value]])),
      body: Buffer.from(body),
    });
    return claim.accessKey === keys.key && claim.signedWith(keys.secret) ? 'accepted' : 'SignatureDoesNotMatch';
  } catch (error) {
    if (error instanceof Ec2Error && error.status < 500) return error.code;
    throw error;
  }
}

const styles = {
  'version 4, POST': (options) => signV4({ ...base, ...options }),
  'version 4, GET': (options) => signV4({ ...base, method: 'GET', ...options }),
  'version 4, presigned': (options) => signV4({ ...base, method: 'GET', expiresIn: 900, ...options }),
  'version 2, GET': (options) => signV2({ ...base, ...options }),
  'version 2, POST with SHA-1': (options) => signV2({ ...base, method: 'POST', hash: 'SHA1', ...options }),
};

/** Every text that differs from this one in one character. Letter case in a percent escape means nothing. */
const alterations = (text) =>
  [...text].map((character, at) => text.slice(0, at) + (character === '1' ? '2' : '1') + text.slice(at + 1));

describe.each(Object.entries(styles))('%s', (style, sign) => {
  test('is accepted, and not with another secret', async () => {
    expect(verdict(await sign({ path: '/awsapi/' }))).toBe('accepted');
    expect(verdict(await sign({ keys: { ...keys, secret: 'other' } }))).toBe('SignatureDoesNotMatch');
  });

  test('fails when any signed byte changes', async () => {
    const request = await sign({ path: '/awsapi' });
    const signedHeaders = style.startsWith('version 2') ? ['host'] : Object.keys(request.headers);
    const altered = [
      { ...request, method: request.method === 'GET' ? 'POST' : 'GET' },
      ...alterations(request.path).map((path) => ({ ...request, path })),
      ...alterations(request.body ?? '').map((body) => ({ ...request, body })),
      ...signedHeaders.flatMap((name) =>
        alterations(request.headers[name]).map((value) => ({
          ...request,
          headers: { ...request.headers, [name]: value },
        })),
      ),
    ];
    expect(altered.length).toBeGreaterThan(200);
    expect(altered.filter((candidate) => verdict(candidate) === 'accepted')).toEqual([]);
  });

  test('fails when a parameter is added to the query or the body', async () => {
    const request = await sign();
    const path = `${request.path}${request.path.includes('?') ? '&' : '?'}DryRun=true`;
    expect(verdict({ ...request, path })).toBe('SignatureDoesNotMatch');
    expect(verdict({ ...request, body: `${request.body ?? ''}&DryRun=true` })).toBe('SignatureDoesNotMatch');
  });

  test('covers the parameters after the thousandth', async () => {
    const many = Object.fromEntries(Array.from({ length: 1200 }, (_, index) => [`A.${index}`, 'x']));
    const request = await sign({ params: { ...many, Zulu: 'signed' } });
    const change = (text) => text?.replace('Zulu=signed', 'Zulu=forged');
    expect(verdict(request)).toBe('accepted');
    expect(verdict({ ...request, path: change(request.path), body: change(request.body) })).toBe(
      'SignatureDoesNotMatch',
    );
  });

  test('allows 15 minutes of skew', async () => {
    const verdicts = [-16, -14, 14, 16].map(async (minutes) => verdict(await sign({ date: minutesFromNow(minutes) })));
    expect(await Promise.all(verdicts)).toEqual(['RequestExpired', 'accepted', 'accepted', 'RequestExpired']);
  });

  test('holds for any text in a parameter', () =>
    fc.assert(
      fc.asyncProperty(fc.string({ unit: 'binary' }), async (Description) => {
        expect(verdict(await sign({ params: { Action: 'CreateImage', Description } }))).toBe('accepted');
      }),
      { seed: 1 },
    ));

  test('is refused, never crashed on, when a stretch of it is garbled', async () => {
    const request = await sign();
    const garble = (text, at, length, junk) =>
      text.slice(0, at % text.length) + junk + text.slice((at % text.length) + length);
    const junk = fc.string({ unit: fc.constantFrom(...'/,;=&%: TZ09-', '%2F', '__proto__', 'constructor', ' GMT') });
    const parts = ['path', 'body', 'authorization', 'x-amz-date'].filter(
      (part) => request[part] ?? request.headers[part],
    );
    fc.assert(
      fc.property(fc.constantFrom(...parts), fc.nat(), fc.nat(40), junk, (part, ...damage) => {
        const damaged = request[part]
          ? { ...request, [part]: garble(request[part], ...damage) }
          : { ...request, headers: { ...request.headers, [part]: garble(request.headers[part], ...damage) } };
        expect(verdict(damaged)).toMatch(/^\w+$/);
      }),
      { seed: 2, numRuns: 2000 },
    );
  });
});

test.each([
  ['0', '127'],
  ['localhost', 'localhost'],
  ['us-east-1', 'email'],
  ['us-east-1', 's3'],
])('accepts the scope %s/%s, as boto 2 guesses it from a host name', async (region, service) => {
  expect(verdict(await signV4({ ...base, region, service }))).toBe('accepted');
});

test('covers a header that signers usually leave out, if the client listed it', async () => {
  const request = await signV4({ ...base, headers: { 'user-agent': 'a' }, signableHeaders: new Set(['user-agent']) });
  expect(verdict(request)).toBe('accepted');
  expect(verdict({ ...request, headers: { ...request.headers, 'user-agent': 'b' } })).toBe('SignatureDoesNotMatch');
});

test('requires host to be signed', async () => {
  expect(verdict(await signV4({ ...base, unsignableHeaders: new Set(['host']) }))).toBe('IncompleteSignature');
});

test('does not take the word of X-Amz-Content-Sha256 for the body', async () => {
  const withHash = (hash) => signV4({ ...base, body: 'Action=A', headers: { 'x-amz-content-sha256': hash } });
  const honest = await withHash(createHash('sha256').update('Action=A').digest('hex'));
  expect(verdict(honest)).toBe('accepted');
  expect(verdict({ ...honest, body: 'Action=B' })).toBe('SignatureDoesNotMatch');
  expect(verdict(await withHash('UNSIGNED-PAYLOAD'))).toBe('SignatureDoesNotMatch');
});

test('a URL with an expiry lasts exactly that long', async () => {
  const presigned = (expiresIn) => signV4({ ...base, method: 'GET', date: minutesFromNow(-60), expiresIn });
  const expiring = (minutes) => signV2({ ...base, params: { Expires: minutesFromNow(minutes).toISOString() } });
  expect([await presigned(3700), expiring(60)].map(verdict)).toEqual(['accepted', 'accepted']);
  expect([await presigned(3500), expiring(-1)].map(verdict)).toEqual(['RequestExpired', 'RequestExpired']);
});

test('refuses no signature, two signatures and version 1', async () => {
  expect(verdict({ method: 'GET', path: '/?Action=A', headers: { host } })).toBe('MissingAuthenticationToken');
  expect(verdict({ ...(await signV4(base)), path: signV2(base).path })).toBe('IncompleteSignature');
  expect(verdict(signV2({ ...base, params: { SignatureVersion: '1' } }))).toBe('IncompleteSignature');
});
