import fc from 'fast-check';
import { XMLValidator } from 'fast-xml-parser';
import { expect, test } from 'vitest';
import { Ec2Error } from '../../mappings/errors/ec2-error.ts';
import { encodeOutput } from '../../src/protocol/encode.ts';
import { renderError } from '../../src/protocol/errors.ts';
import { findOperation, modelOf } from '../../src/protocol/model.ts';
import { renderResult } from '../../src/protocol/response.ts';
import { ec2Service } from '../../src/services/ec2/index.ts';
import { stsService } from '../../src/services/sts/index.ts';

const render = async (action, output, version = '2016-11-15') =>
  (await renderResult({ api: ec2Service, operation: findOperation('ec2', action), version }, output, 'id')).body.join(
    '',
  );

const fleet = (size) => ({
  Reservations: Array.from({ length: size }, (_, index) => ({
    Instances: [{ InstanceId: `i-${index}`, State: { Code: 16, Name: 'running' }, Tags: [{ Key: 'a', Value: 'b' }] }],
  })),
});

test("an answer has EC2's namespace, with its trailing slash", async () => {
  expect(await render('DescribeImages', { Images: [], NextToken: undefined })).toBe(
    '<?xml version="1.0" encoding="UTF-8"?>\n<DescribeImagesResponse xmlns="http://ec2.amazonaws.com/doc/2016-11-15/">' +
      '<requestId>id</requestId><imagesSet/></DescribeImagesResponse>',
  );
});

test.each(['CreateTags', 'DeleteKeyPair', 'DeregisterImage', 'CreateSecurityGroup', 'AssociateAddress'])(
  '%s returns true, once',
  async (action) => {
    expect((await render(action, {})).match(/<return>.*?<\/return>/g)).toEqual(['<return>true</return>']);
  },
);

test('currentState comes before previousState, as Libcloud needs', async () => {
  const change = { PreviousState: { Name: 'running' }, CurrentState: { Name: 'shutting-down' } };
  expect(await render('TerminateInstances', { TerminatingInstances: [change] })).toMatch(/shutting-down.*running/);
});

test('an old version gets its own namespace, and only the nested members that it had', async () => {
  const instance = {
    InstanceId: 'i-1',
    Tags: [{ Key: 'kept' }],
    Licenses: [{ LicenseConfigurationArn: 'withheld' }],
    MetadataOptions: { State: 'withheld' },
    NetworkInterfaces: [{ Groups: [{ GroupId: 'kept' }], Ipv6Addresses: [{ Ipv6Address: 'withheld' }] }],
  };
  const output = { Reservations: [{ Instances: [instance] }] };
  const old = await render('DescribeInstances', output, '2012-08-15');
  expect(old).toContain('xmlns="http://ec2.amazonaws.com/doc/2012-08-15/"');
  expect(old.match(/kept|withheld/g)).toEqual(['kept', 'kept']);
  expect((await render('DescribeInstances', output)).match(/withheld/g)).toHaveLength(3);
});

test('no piece of a long answer grows with its length', () => {
  const largestPiece = (size) =>
    Math.max(
      ...[...encodeOutput(findOperation('ec2', 'DescribeInstances'), fleet(size), '2016-11-15')].map(
        ({ length }) => length,
      ),
    );
  expect(largestPiece(20_000)).toBeLessThan(largestPiece(1000) * 1.1);
});

test('other work runs while a long answer is rendered', async () => {
  let hasRun = false;
  setImmediate(() => (hasRun = true));
  await render('DescribeInstances', fleet(30_000));
  expect(hasRun).toBe(true);
});

test('any text from CloudStack, in an answer or an error, gives well-formed XML', () => {
  const unit = fc.oneof(
    fc.constantFrom('\0', '\x1b', '\ud800', '\uffff', '<', '&', ']]>'),
    fc.string({ unit: 'binary' }),
  );
  return fc.assert(
    fc.asyncProperty(fc.string({ unit }), async (text) => {
      const Tags = Array.from({ length: 20 }, () => ({ Value: text }));
      const errors = [ec2Service, stsService].map((api) =>
        renderError(new Ec2Error('Code', text), api, 'id').body.join(''),
      );
      for (const xml of [await render('DescribeTags', { NextToken: text, Tags }), ...errors]) {
        expect(XMLValidator.validate(xml)).toBe(true);
        expect(xml).not.toMatch(/[^\t\n -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/u);
      }
    }),
    { seed: 5, numRuns: 300 },
  );
});

test.each([
  ['DescribeInternetGateways', { InternetGateways: [{}] }, '<item><attachmentSet/><tagSet/></item>'],
  ['DescribeKeyPairs', { KeyPairs: [{}] }, '<item><tagSet/></item>'],
  ['DescribeVolumes', { Volumes: [{}] }, '<item><attachmentSet/></item>'],
  ['CreateFleet', {}, '<errorSet/><fleetInstanceSet/>'],
  ['DescribeInstanceAttribute', {}, '</requestId></DescribeInstanceAttributeResponse>'],
  ['GetLaunchTemplateData', { LaunchTemplateData: {} }, '<launchTemplateData/>'],
])('%s has empty lists just where EC2 writes them', async (action, output, xml) => {
  expect(await render(action, output)).toContain(xml);
});

test('an old version gets no empty list that it did not have', async () => {
  expect(await render('DescribeKeyPairs', { KeyPairs: [{ KeyName: 'k' }] }, '2012-08-15')).not.toContain('tagSet');
});

test('items with the same members nested differently each get their own markup', async () => {
  const Instances = [
    { State: { Name: 'a' }, InstanceId: 'b' },
    { State: {}, InstanceId: 'c', Tags: [] },
    { State: {}, InstanceId: 'd', Tags: [{}] },
    { State: { Name: 'e' }, InstanceId: 'f' },
  ];
  const xml = await render('DescribeInstances', { Reservations: [{ Instances }] });
  expect(xml.match(/<tagSet.*?(?=<instanceId)|<instanceId.*?(?=<productCodes)/g)).toEqual([
    '<instanceId>b</instanceId><instanceState><name>a</name></instanceState>',
    '<tagSet/>',
    '<instanceId>c</instanceId><instanceState/>',
    '<tagSet><item/></tagSet>',
    '<instanceId>d</instanceId><instanceState/>',
    '<instanceId>f</instanceId><instanceState><name>e</name></instanceState>',
  ]);
});

test("every field's serial fits in one character of a layout's key", () => {
  const members = (service) => Object.values(modelOf(service).outputs).flat().length;
  const services = ['ec2', 'ec2', 'sts', 'iam', 'ssm', 'autoscaling'];
  expect(
    services.reduce((sum, service) => sum + members(service), 0),
    "EC2's count once more for old versions",
  ).toBeLessThan(2 ** 16);
});
