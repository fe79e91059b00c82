import { GetCallerIdentityCommand, STSClient } from '@aws-sdk/client-sts';
import supertest from 'supertest';
import { describe, expect, test } from 'vitest';
import { sandboxUsers } from '../../src/sandbox/index.ts';
import { signV2 } from '../auth/signing.ts';
import { errorOf, parseXml, send, startEdge } from './edge.ts';

const { tenant1 } = sandboxUsers;
const describeImages = { Action: 'DescribeImages', 'Owner.1': 'self' };

test.each(['/', '/awsapi', '/awsapi/'])('serves %s by GET and POST, in each kind of signature', async (path) => {
  const edge = await startEdge({ act: () => ({ Images: [{ ImageId: 'ami-1' }] }) });
  const v2 = (method) => signV2({ host: edge.host, params: describeImages, keys: tenant1, path, method });
  const responses = [
    await edge.call(describeImages, { path }),
    await edge.call(describeImages, { path, method: 'GET' }),
    await edge.call(describeImages, { path, method: 'GET', expiresIn: 60 }),
    await send(edge.url, v2('GET')),
    await send(edge.url, v2('POST')),
  ];
  for (const { text, type, headers } of responses) {
    const requestId = headers['x-amzn-requestid'];
    expect(parseXml(text).DescribeImagesResponse).toEqual({
      requestId,
      imagesSet: { item: { imageId: 'ami-1', blockDeviceMapping: '' } },
    });
    expect(type).toBe('text/xml');
  }
  expect(edge.dispatched.map(({ input }) => input)).toEqual(responses.map(() => ({ Owners: ['self'] })));
  expect(edge.dispatched[0].endpoint).toBe(edge.url + path.replace(/\/$/, ''));
});

test.each([
  ['a wrong signature', {}, { keys: { ...tenant1, secret: 'wrong' } }, 403, 'SignatureDoesNotMatch', 'secret'],
  ['an unknown key', {}, { keys: { key: 'nobody', secret: 'x' } }, 401, 'AuthFailure', 'access key'],
  ['an expired request', {}, { date: new Date('2020-01-01') }, 400, 'RequestExpired', '2020-01-01'],
  ['an unknown action', { Action: 'MakeCoffee' }, {}, 400, 'InvalidAction', 'MakeCoffee'],
  [
    'an action not offered',
    { Action: 'CreateTransitGateway' },
    {},
    400,
    'UnsupportedOperation',
    'CreateTransitGateway',
  ],
  ['an unknown parameter', { Colour: 'red' }, {}, 400, 'UnknownParameter', 'Colour'],
  ['an ill-typed parameter', { MaxResults: 'many' }, {}, 400, 'InvalidParameterValue', 'MaxResults'],
  ['a missing parameter', {}, { body: 'Action=DeleteVolume' }, 400, 'MissingParameter', 'VolumeId'],
  ['a body that is not a form', {}, { body: '{"Action":"DescribeImages"}' }, 400, 'MissingAction', 'Action'],
  ['a compressed body', {}, { headers: { 'content-encoding': 'gzip' } }, 400, 'InvalidRequest', 'compressed'],
  ['another path', {}, { path: '/client/api' }, 404, 'InvalidRequest', '/awsapi'],
  ['a path with a bad escape', {}, { path: '/%zz' }, 404, 'InvalidRequest', '/awsapi'],
  ['another method', {}, { method: 'PUT' }, 405, 'InvalidHttpRequest', 'GET and POST'],
])('refuses %s as XML, and does nothing', async (_case, params, options, status, code, cause) => {
  const edge = await startEdge();
  const response = await edge.call({ ...describeImages, ...params }, options);
  expect(response.status).toBe(status);
  expect(parseXml(response.text).Response).toEqual({
    Errors: { Error: { Code: code, Message: expect.stringContaining(cause) } },
    RequestID: response.headers['x-amzn-requestid'],
  });
  expect(edge.dispatched).toEqual([]);
});

test('an unsigned request is refused without a call to CloudStack', async () => {
  const edge = await startEdge();
  const response = await supertest(edge.url).get('/').query(describeImages);
  expect(errorOf(response)).toMatchObject({ status: 401, code: 'MissingAuthenticationToken' });
  expect(edge.commands).toEqual([]);
});

test('with CloudStack down, requests get a retryable 503 and the gateway is alive but not ready', async () => {
  const edge = await startEdge();
  await supertest(edge.url).get('/readyz').expect(200, { cloudstack: 'ok' });
  await edge.stopSandbox();
  expect(errorOf(await edge.call())).toMatchObject({ status: 503, code: 'Unavailable' });
  await supertest(edge.url).get('/healthz').expect(200);
  await expect.poll(async () => (await supertest(edge.url).get('/readyz')).status, { timeout: 10_000 }).toBe(503);
});

test('with CloudStack hanging, a request gets a 503 after the time-out', async () => {
  const edge = await startEdge({ sandbox: { latencyMs: 3000 }, config: { cloudstack: { timeoutMs: 50 } } });
  expect(errorOf(await edge.call())).toMatchObject({ status: 503, code: 'Unavailable' });
});

test("ec2stack's registration succeeds, and neither keeps nor repeats the keys", async () => {
  const edge = await startEdge();
  const form = { Action: 'RegisterSecretKey', AWSAccessKeyId: 'mine', AWSSecretKey: 'hush' };
  const { text } = await supertest(edge.url).post('/').type('form').send(form).expect(200);
  expect(parseXml(text).RegisterSecretKeyResponse.Message).toContain('No registration is needed');
  expect(text + edge.logLines.join()).not.toContain('hush');
  expect(errorOf(await edge.call(undefined, { keys: { key: 'mine', secret: 'hush' } })).code).toBe('AuthFailure');
});

describe('STS', () => {
  const identity = { Account: '123456789012', Arn: 'arn:aws:iam::123456789012:user/a&b', UserId: 'u' };
  const whoAmI = ({ url }, { key, secret }) =>
    new STSClient({
      endpoint: url,
      region: 'us-east-1',
      credentials: { accessKeyId: key, secretAccessKey: secret },
    }).send(new GetCallerIdentityCommand({}));

  test('the SDK reads its answer and its errors', async () => {
    const edge = await startEdge({ act: () => identity });
    expect(await whoAmI(edge, tenant1)).toMatchObject(identity);
    await expect(whoAmI(edge, { key: 'nobody', secret: 'x' })).rejects.toMatchObject({
      name: 'InvalidClientTokenId',
      $metadata: { httpStatusCode: 403 },
    });
  });
});
