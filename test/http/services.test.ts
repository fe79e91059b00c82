import { cbor } from '@smithy/core/cbor';
import supertest from 'supertest';
import { describe, expect, test } from 'vitest';
import { Ec2Error } from '../../mappings/errors/ec2-error.ts';
import { sandboxUsers } from '../../src/sandbox/index.ts';
import { signV2, signV4 } from '../auth/signing.ts';
import { clientOf } from '../support/gateway.ts';
import { errorOf, parseXml, send, startEdge } from './edge.ts';

const { tenant1 } = sandboxUsers;
const reached = ({ dispatched }) => dispatched.map(({ service, action }) => `${service}:${action}`);

const jsonCall = (target, body, options) => ({
  service: 'ssm',
  headers: { 'content-type': 'application/x-amz-json-1.1', 'x-amz-target': target },
  body,
  ...options,
});

describe('a Query call', () => {
  test.each([
    ['ec2', '2016-11-15', 'DescribeTags', 'ec2'],
    ['autoscaling', '2011-01-01', 'DescribeTags', 'autoscaling'],
    ['ec2', '2011-01-01', 'DescribeTags', 'ec2'],
    ['127', '2014-10-01', 'DescribeTags', 'ec2'],
    ['127', '2011-01-01', 'DescribeAutoScalingGroups', 'autoscaling'],
    ['s3', '2014-10-01', 'DescribeTags', 'ec2'],
    ['sts', '2016-11-15', 'DescribeTags', 'ec2'],
    ['ec2', '2016-11-15', 'GetCallerIdentity', 'sts'],
    ['iam', '2010-05-08', 'ListRoles', 'iam'],
  ])('signed for %s, of version %s, reaches %s of %s', async (service, Version, Action, expected) => {
    const edge = await startEdge();
    await edge.call({ Action, Version }, { service });
    await edge.call({ Action, Version }, { service, method: 'GET', expiresIn: 60 });
    expect(edge.dispatched.map(({ region }) => region)).toEqual(['us-east-1', 'us-east-1']);
    expect(reached(edge)).toEqual([`${expected}:${Action}`, `${expected}:${Action}`]);
  });

  test('with Signature Version 2 is routed by its version', async () => {
    const edge = await startEdge();
    const params = { Action: 'ListRoles', Version: '2010-05-08' };
    await send(edge.url, signV2({ host: edge.host, params, keys: tenant1 }));
    expect(reached(edge)).toEqual(['iam:ListRoles']);
  });

  test('of a version that the service never had is refused', async () => {
    const edge = await startEdge();
    const response = await edge.call({ Action: 'ListRoles', Version: '2012-01-01' }, { service: 'iam' });
    expect(errorOf(response)).toMatchObject({ code: 'NoSuchVersion', message: expect.stringContaining('2010-05-08') });
  });
});

describe('a JSON call', () => {
  test.each([
    ['not JSON', 'AmazonSSM.GetParameter', '{', 'SerializationException'],
    ['not an object', 'AmazonSSM.GetParameter', '[]', 'SerializationException'],
    ['ill-typed', 'AmazonSSM.GetParameter', '{"Name":7}', 'SerializationException'],
    ['incomplete', 'AmazonSSM.GetParameter', '{}', 'ValidationException'],
    ['with an unknown member', 'AmazonSSM.GetParameter', '{"Name":"a","__proto__":1}', 'ValidationException'],
    ['too long', 'AmazonSSM.GetParameters', JSON.stringify({ Names: Array(6000).fill('a') }), 'ValidationException'],
    ['of an unknown action', 'AmazonSSM.constructor', '{}', 'UnknownOperationException'],
  ])('that is %s is refused', async (_case, target, body, code) => {
    const edge = await startEdge();
    const { status, text } = await edge.call({}, jsonCall(target, body));
    expect([status, JSON.parse(text).__type]).toEqual([400, code]);
    expect(edge.dispatched).toEqual([]);
  });

  test('must sign the header that names its action', async () => {
    const edge = await startEdge();
    const options = { unsignableHeaders: new Set(['x-amz-target']) };
    const { text } = await edge.call({}, jsonCall('AmazonSSM.GetParameter', '{"Name":"a"}', options));
    expect(JSON.parse(text).message).toBe('SignedHeaders must include x-amz-target.');
    expect(edge.dispatched).toEqual([]);
  });
});

test.each([
  ['iam', 'listRoles', 'RequestLimitExceeded', 'Throttling', 400],
  ['iam', 'listRoles', 'UnauthorizedOperation', 'AccessDenied', 403],
  ['iam', 'listRoles', 'NoSuchEntity', 'NoSuchEntityException', 404],
  ['autoscaling', 'describeTags', 'InvalidParameterValue', 'ValidationError', 400],
  ['autoscaling', 'describeTags', 'Unavailable', 'ServiceUnavailable', 503],
  ['ssm', 'describeParameters', 'InvalidParameterValue', 'ValidationException', 400],
  ['ssm', 'describeParameters', 'RequestLimitExceeded', 'ThrottlingException', 400],
  ['ssm', 'describeParameters', 'UnauthorizedOperation', 'AccessDeniedException', 400],
  ['ssm', 'describeParameters', 'InternalError', 'InternalServerError', 500],
])(
  "the SDK of %s, calling %s, reads %s in the service's words",
  async (service, method, code, name, httpStatusCode) => {
    const edge = await startEdge({ act: () => Promise.reject(new Ec2Error(code, 'The reason.')) });
    await expect(clientOf(service, edge.url, tenant1)[method]({})).rejects.toMatchObject({
      name,
      message: 'The reason.',
      $metadata: { httpStatusCode },
    });
  },
);

describe('a service that the gateway lacks', () => {
  const refusal = (name) => expect.stringContaining(`does not offer the service ${name}.`);

  test('is refused in Query, though EC2 has an action and a version like it', async () => {
    const edge = await startEdge();
    const params = { Action: 'DescribeTags', Version: '2015-12-01' };
    const { text } = await edge.call(params, { service: 'elasticloadbalancing' });
    expect(parseXml(text).ErrorResponse.Error).toMatchObject({ Message: refusal('elasticloadbalancing') });
    expect([edge.dispatched, edge.commands]).toEqual([[], []]);
  });

  test.each([
    ['dynamodb', jsonCall('DynamoDB_20120810.ListTables', '{"Limit":"100%"}')],
    ['sqs', jsonCall('AmazonSQS.ListQueues', '{}')],
    ['lambda', { method: 'GET', path: '/2015-03-31/functions' }],
    ['eks', { path: '/', headers: { 'content-type': 'application/json' }, body: '{"name":"a=b"}' }],
  ])('is refused in JSON: %s', async (service, options) => {
    const edge = await startEdge();
    const { status, text, headers } = await edge.call({}, { ...options, service });
    expect([status, headers['x-amzn-errortype']]).toEqual([400, 'UnsupportedOperation']);
    expect(JSON.parse(text)).toEqual({ __type: 'UnsupportedOperation', message: refusal(service) });
  });

  test.each([
    ['GET', '/'],
    ['PUT', '/bucket/key'],
  ])("is refused in S3's XML: %s %s", async (method, path) => {
    const edge = await startEdge();
    const { status, text } = await edge.call({}, { service: 's3', method, path });
    expect([status, parseXml(text).Error]).toMatchObject([501, { Code: 'NotImplemented', Message: refusal('s3') }]);
  });

  test("is refused in Route 53's XML", async () => {
    const edge = await startEdge();
    const { text } = await edge.call({}, { service: 'route53', method: 'GET', path: '/2013-04-01/hostedzone' });
    expect(parseXml(text).ErrorResponse.Error.Message).toEqual(refusal('route53'));
  });

  test('is refused in CBOR', async () => {
    const edge = await startEdge();
    const { path, headers, body } = await signV4({
      host: edge.host,
      keys: tenant1,
      service: 'monitoring',
      path: '/service/GraniteServiceVersion20100801/operation/ListMetrics',
      headers: { 'content-type': 'application/cbor', 'smithy-protocol': 'rpc-v2-cbor' },
      body: Buffer.of(0xa0),
    });
    const response = await supertest(edge.url).post(path).set(headers).responseType('blob').send(body);
    expect(response.headers['smithy-protocol']).toBe('rpc-v2-cbor');
    expect(cbor.deserialize(response.body)).toEqual({ __type: 'UnsupportedOperation', message: refusal('monitoring') });
  });
});
