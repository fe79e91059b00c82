import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Ec2Error } from '../../mappings/errors/ec2-error.ts';
import { parseForm, toParameters } from '../../src/protocol/form.ts';
import { readCall, readInput } from '../../src/protocol/request.ts';
import { autoScalingService } from '../../src/services/autoscaling/index.ts';
import { ec2Service } from '../../src/services/ec2/index.ts';
import { toForm } from '../auth/signing.ts';

function decode(form, api = ec2Service) {
  const message = { parameters: toParameters(parseForm(form, 100)) };
  return readInput(readCall(api, message), message, 100);
}

const launch = 'RunInstances&MinCount=1&MaxCount=1';
const counts = { MinCount: 1, MaxCount: 1 };

test.each([
  [
    'text stays text',
    'DeleteTags&ResourceId.1=1&Tag.1.Key=true&Tag.1.Value=007',
    { Resources: ['1'], Tags: [{ Key: 'true', Value: '007' }] },
  ],
  [
    'an empty value differs from none',
    'DeleteTags&ResourceId.1=i&Tag.1.Key=a&Tag.1.Value=&Tag.2.Key=b',
    { Resources: ['i'], Tags: [{ Key: 'a', Value: '' }, { Key: 'b' }] },
  ],
  [
    'items by number, with gaps',
    'DescribeImages&Owner.10=c&Owner.999999=d&Owner.2=b&Owner.0=a',
    { Owners: ['a', 'b', 'c', 'd'] },
  ],
  [
    'a lone item without a number',
    'DescribeImages&Filter.1.Name=n&Filter.1.Value=v',
    { Filters: [{ Name: 'n', Values: ['v'] }] },
  ],
  ['an empty list', 'DescribeImages&Filter=&ImageId=', { Filters: [], ImageIds: [] }],
  ['an empty number or flag', 'DescribeImages&MaxResults=&DryRun=', {}],
  ["Python's booleans", 'DescribeImages&DryRun=True&IncludeDisabled=False', { DryRun: true, IncludeDisabled: false }],
  ['a plus for a space', 'DeleteKeyPair&KeyName=a+b%2B', { KeyName: 'a b+' }],
  [
    'a wrapper without .Value',
    'ModifyImageAttribute&ImageId=i&Description=d',
    { ImageId: 'i', Description: { Value: 'd' } },
  ],
  ['the retired AddressingType', `${launch}&AddressingType=public`, counts],
  [
    'the older name of a list',
    `${launch}&NetworkInterface.1.PrivateIpAddressesSet.1.Primary=1`,
    { ...counts, NetworkInterfaces: [{ PrivateIpAddresses: [{ Primary: true }] }] },
  ],
  [
    'flat rule parameters',
    'AuthorizeSecurityGroupIngress&IpProtocol=icmp&FromPort=-1',
    { IpProtocol: 'icmp', FromPort: -1 },
  ],
  [
    'Base64 in lines',
    'ImportKeyPair&KeyName=k&PublicKeyMaterial=aGVs%0AbG8=',
    { KeyName: 'k', PublicKeyMaterial: Buffer.from('hello') },
  ],
  [
    'a time with an offset',
    'DescribeSpotPriceHistory&StartTime=2026-01-31T12:00:00%2B01:00',
    { StartTime: new Date('2026-01-31T11:00:00Z') },
  ],
])('reads %s', (_case, form, input) => {
  expect(decode(`Action=${form}`)).toEqual(input);
});

test.each([
  ['RunInstances&MinCount=1', 'MissingParameter', 'MaxCount'],
  ['TerminateInstances&InstanceId=', 'MissingParameter', 'InstanceId'],
  [`${launch}&Monitoring.Enabled=`, 'MissingParameter', 'Monitoring.Enabled'],
  [`${launch}&Placement.Colour=red`, 'UnknownParameter', 'Placement.Colour'],
  [`${launch}&Placement=here`, 'UnknownParameter', 'Placement'],
  [`${launch}&KeyName.1=k`, 'UnknownParameter', 'KeyName.1'],
  [`${launch}&AddressingType=private`, 'UnknownParameter', 'AddressingType'],
  [`${launch}&__proto__.a=1`, 'UnknownParameter', '__proto__'],
  [`${launch}&${'A.'.repeat(9999)}=1`, 'UnknownParameter', 'A.A.A'],
  ['DescribeImages&Owner.4294967295=a', 'UnknownParameter', 'Owner.4294967295'],
  ['DescribeImages&Owner.member.1=a', 'UnknownParameter', 'Number the items of Owner'],
  ['DescribeImages&MaxResults=1.5', 'InvalidParameterValue', 'MaxResults'],
  ['DescribeImages&MaxResults=0x10', 'InvalidParameterValue', 'whole number'],
  ['DescribeImages&DryRun=yes', 'InvalidParameterValue', 'true or false'],
  ['DescribeSpotPriceHistory&StartTime=2026-02-30T00:00:00Z', 'InvalidParameterValue', 'StartTime'],
  ['ImportKeyPair&KeyName=k&PublicKeyMaterial=ssh-rsa+AAAA', 'InvalidParameterValue', 'Base64'],
  ['DeleteKeyPair&KeyName=a%00b', 'InvalidCharacter', 'KeyName'],
  ['DeleteKeyPair&KeyName=%EF%BF%BF', 'InvalidCharacter', 'KeyName'],
  ['DeleteKeyPair&KeyName=%FF', 'MalformedQueryString', 'UTF-8'],
  ['DeleteKeyPair&=a', 'MalformedQueryString', 'without a name'],
  ['DeleteKeyPair&KeyName=a&KeyName=b', 'InvalidQueryParameter', 'KeyName'],
  ['DescribeImages&Version=2099-01-01', 'NoSuchVersion', '2016-11-15'],
  ['DescribeImages&Version=%22%3E', 'NoSuchVersion', '2016-11-15'],
  ['constructor', 'InvalidAction', 'constructor'],
  ['', 'MissingAction', 'Action'],
])('refuses case %#: %.60s', (form, code, cause) => {
  expect(() => decode(`Action=${form}`)).toThrow(
    expect.objectContaining({ code, status: 400, message: expect.stringContaining(cause) }),
  );
});

test('any parameters are read or refused briefly, never crashed on', () => {
  const steps = ['TagSpecification', 'Tag', 'Key', 'Placement', 'Monitoring', 'Enabled', 'BlockDeviceMapping', 'Ebs'];
  const step = fc.oneof(fc.constantFrom(...steps, 'VolumeSize', '0', '1', '__proto__', 'length'), fc.string());
  const name = fc.array(step, { minLength: 1, maxLength: 5 }).map((parts) => parts.join('.'));
  const value = fc.oneof(fc.constantFrom('', '1', 'true', '1e999'), fc.string({ unit: 'binary', maxLength: 2000 }));
  fc.assert(
    fc.property(fc.dictionary(name, value, { maxKeys: 3 }), fc.string(), (params, tail) => {
      try {
        expect(decode(`Action=${launch}&${toForm(params)}${tail}`)).toMatchObject(counts);
      } catch (error) {
        expect(error).toBeInstanceOf(Ec2Error);
        expect(error.status).toBe(400);
        expect(error.message.length).toBeLessThan(400);
      }
    }),
    { seed: 3, numRuns: 3000 },
  );
});

test.each([
  ['AutoScalingGroupNames.member.2=b&AutoScalingGroupNames.member.1=a', ['a', 'b']],
  ['AutoScalingGroupNames=', []],
])('reads the awsQuery list %s', (form, AutoScalingGroupNames) => {
  expect(decode(`Action=DescribeAutoScalingGroups&${form}`, autoScalingService)).toEqual({ AutoScalingGroupNames });
});

test.each(['AutoScalingGroupNames.1=a', 'AutoScalingGroupNames=a'])('refuses the awsQuery list %s', (form) => {
  expect(() => decode(`Action=DescribeAutoScalingGroups&${form}`, autoScalingService)).toThrow(
    'AutoScalingGroupNames.member.1',
  );
});
