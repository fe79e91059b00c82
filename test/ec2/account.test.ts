import { STS } from '@aws-sdk/client-sts';
import { expect, test } from 'vitest';
import { expectError, filters } from '../support/expect.ts';
import { clientOptions, useGateway } from '../support/gateway.ts';

const gateway = useGateway();

test('STS names the CloudStack user', async () => {
  const [user] = (await gateway.cloud.list('listUsers')).filter(({ apikey }) => apikey === gateway.keys.key);
  const { Account, Arn, UserId } = await new STS(clientOptions(gateway.url, gateway.keys)).getCallerIdentity({});
  expect(Account).toMatch(/^\d{12}$/);
  expect({ Arn, UserId }).toEqual({ Arn: `arn:aws:iam::${Account}:user/${user.username}`, UserId: user.id });
});

test('the one region is at the address that the client used', async () => {
  const { ec2, url } = gateway;
  expect((await ec2.describeRegions({})).Regions).toMatchObject([
    { RegionName: 'us-east-1', Endpoint: new URL(url).host },
  ]);
  expect((await ec2.describeRegions({ Filters: filters({ 'region-name': 'eu-*' }) })).Regions).toEqual([]);
  await expectError(ec2.describeRegions({ RegionNames: ['mars'] }), 'InvalidParameterValue', /mars/);
});

test("each CloudStack zone is an availability zone, found by EC2's names or its own", async () => {
  const { ec2, cloud } = gateway;
  const zones = await cloud.list('listZones');
  const { AvailabilityZones } = await ec2.describeAvailabilityZones({ Filters: filters({ state: 'available' }) });
  expect(AvailabilityZones).toHaveLength(Math.max(3, zones.length));
  const [zone] = (await ec2.describeAvailabilityZones({ ZoneNames: [zones[0].name] })).AvailabilityZones;
  expect(zone).toMatchObject({ ZoneName: 'us-east-1a', ZoneId: 'use1-az1', RegionName: 'us-east-1' });
  expect((await ec2.describeAvailabilityZones({ ZoneIds: [zone.ZoneId] })).AvailabilityZones).toEqual([zone]);
  await expectError(ec2.describeAvailabilityZones({ ZoneNames: ['mars-1a'] }), 'InvalidParameterValue', /mars-1a/);
});

test("account attributes give CloudStack's limits and the default VPC", async () => {
  const { ec2, cloud } = gateway;
  const { AccountAttributes } = await ec2.describeAccountAttributes({});
  const values = Object.fromEntries(AccountAttributes.map((each) => [each.AttributeName, each.AttributeValues]));
  const [addresses] = await cloud.list('listResourceLimits', { resourcetype: 1 });
  expect(values).toMatchObject({
    'supported-platforms': [{ AttributeValue: 'VPC' }],
    'default-vpc': [{ AttributeValue: expect.stringMatching(/^vpc-/) }],
    'max-elastic-ips': [{ AttributeValue: String(addresses.max < 0 ? 2 ** 31 - 1 : addresses.max) }],
  });
  expect((await ec2.describeAccountAttributes({ AttributeNames: ['default-vpc'] })).AccountAttributes).toHaveLength(1);
  await expectError(ec2.describeAccountAttributes({ AttributeNames: ['colour'] }), 'InvalidParameterValue', /colour/);
});

test('the settings that tools read in passing', async () => {
  const { ec2 } = gateway;
  const long = [{ Resource: 'volume', UseLongIds: true }];
  expect((await ec2.describeIdFormat({ Resource: 'volume' })).Statuses).toEqual(long);
  expect((await ec2.describeIdentityIdFormat({ Resource: 'volume', PrincipalArn: 'all' })).Statuses).toEqual(long);
  expect((await ec2.describeAggregateIdFormat({})).UseLongIdsAggregated).toBe(true);
  await expectError(ec2.describeIdFormat({ Resource: 'teapot' }), 'InvalidParameterValue', /teapot/);
  expect((await ec2.getEbsEncryptionByDefault({})).EbsEncryptionByDefault).toBe(false);
  expect((await ec2.getSerialConsoleAccessStatus({})).SerialConsoleAccessEnabled).toBe(false);
  expect((await ec2.getInstanceMetadataDefaults({})).AccountLevel).toEqual({});
});
