import supertest from 'supertest';
import { expect, test } from 'vitest';
import { watchedGateway } from '../cli/watched-gateway.ts';
import { eventually, expectError, filters } from '../support/expect.ts';
import { instancesIn, launchRequest, untilState } from '../support/instances.ts';
import { firstZone } from '../support/storage.ts';

// What clients see when the store is damaged, or refuses a write.

const keep = (records, name) => records.map((record) => record[name]);

const refusing = (condition) => `create trigger refusal before insert on records when ${condition}
  begin select raise(fail, 'disk I/O error'); end`;

test("one bad record does not fail its account's listings, and is counted", async () => {
  const gateway = await watchedGateway();
  const { ec2, database } = gateway;
  const template = (LaunchTemplateName) => ({ LaunchTemplateName, LaunchTemplateData: { KeyName: 'key' } });
  const { LaunchTemplateId } = (await ec2.createLaunchTemplate(template('bad'))).LaunchTemplate;
  await ec2.createLaunchTemplate(template('sound'));
  const [bad, sound] = [
    await ec2.createVpc({ CidrBlock: '10.1.0.0/16' }),
    await ec2.createVpc({ CidrBlock: '10.2.0.0/16' }),
  ];
  const [{ InstanceId }] = (await ec2.runInstances(await launchRequest(gateway))).Instances;
  await untilState(gateway, InstanceId, 'running');

  await database.execute(`update records set data = '{"id": 7}' where id in ('${LaunchTemplateId}', '${bad.Vpc.VpcId}');
    update records set data = substr(data, 1, 20) where kind = 'instance'`);
  expect(keep((await ec2.describeLaunchTemplates({})).LaunchTemplates, 'LaunchTemplateName')).toEqual(['sound']);
  expect(keep((await ec2.describeVpcs({})).Vpcs, 'VpcId')).toContain(sound.Vpc.VpcId);
  expect(keep((await ec2.describeRouteTables({})).RouteTables, 'VpcId')).toContain(sound.Vpc.VpcId);
  expect(instancesIn(await ec2.describeInstances({}))).toMatchObject([{ InstanceId, State: { Name: 'running' } }]);
  for (const kind of ['launch-template', 'vpc', 'instance']) {
    expect(await gateway.metric(`damaged_records_total{kind="${kind}"}`), kind).toBeGreaterThan(0);
  }
});

test('a termination waits for the repair of a damaged record, rather than lose a disk that was to stay', async () => {
  const gateway = await watchedGateway();
  const { ec2, database } = gateway;
  const BlockDeviceMappings = [{ DeviceName: '/dev/sda1', Ebs: { DeleteOnTermination: false } }];
  const [{ InstanceId }] = (await ec2.runInstances(await launchRequest(gateway, { BlockDeviceMappings }))).Instances;
  const [{ Ebs }] = (await untilState(gateway, InstanceId, 'running')).BlockDeviceMappings;
  await database.execute(`update records set data = '!' || data where kind = 'volume'`);
  await ec2.terminateInstances({ InstanceIds: [InstanceId] });
  await eventually(async () => expect(await gateway.metric('damaged_records_total{kind="volume"}')).toBeGreaterThan(2));
  await database.execute(`update records set data = substr(data, 2) where data like '!%'`);
  await untilState(gateway, InstanceId, 'terminated');
  expect((await ec2.describeVolumes({ VolumeIds: [Ebs.VolumeId] })).Volumes).toMatchObject([{ State: 'available' }]);
});

const CREATES = {
  createRouteTable: async ({ ec2 }) => {
    const { VpcId } = (await ec2.createVpc({ CidrBlock: '10.0.0.0/16' })).Vpc;
    const others = { Filters: filters({ 'vpc-id': VpcId }) };
    return [{ VpcId }, async () => (await ec2.describeRouteTables(others)).RouteTables.length - 1];
  },
  createNetworkInterface: async ({ ec2 }) => {
    const { VpcId } = (await ec2.createVpc({ CidrBlock: '10.0.0.0/16' })).Vpc;
    const { SubnetId } = (await ec2.createSubnet({ VpcId, CidrBlock: '10.0.1.0/24' })).Subnet;
    return [{ SubnetId }, async () => (await ec2.describeNetworkInterfaces({})).NetworkInterfaces.length];
  },
  createVolume: async (gateway) => [
    { Size: 1, AvailabilityZone: await firstZone(gateway) },
    async () => (await gateway.cloud.list('listVolumes')).length,
  ],
  runInstances: async (gateway) => [
    await launchRequest(gateway),
    async () => (await gateway.cloud.list('listVirtualMachines')).length,
  ],
};

test.for(Object.keys(CREATES))('%s makes nothing twice when the write of its ClientToken fails', async (action) => {
  const gateway = await watchedGateway({ config: { operations: { answerMs: 10_000 } } });
  const [request, count] = await CREATES[action](gateway);
  const send = () => gateway.ec2[action]({ ...request, ClientToken: 'once' });
  await gateway.database.execute(refusing(`new.id like '%/once' and new.data like '%"answer"%'`));
  await expectError(send(), 'Unavailable');

  await gateway.database.execute('drop trigger refusal');
  const [first, second] = [await send(), await send()];
  const idsIn = (answer) => new Set(JSON.stringify(answer).match(/\b(rtb|eni|vol|i)-\w{17}/g));
  expect(idsIn(second)).toEqual(idsIn(first));
  await eventually(async () => expect(await count()).toBe(1));
});

test('a store that answers reads but takes no writes is not ready, and still serves Describes', async () => {
  const { url, database, ec2, metric } = await watchedGateway();
  await database.execute(refusing('true'));
  await supertest(url).get('/readyz').expect(503, { store: 'failing', cloudstack: 'ok' });
  expect(await metric('store_up')).toBe(0);
  expect((await ec2.describeKeyPairs({})).KeyPairs).toEqual([]);
  await database.execute('drop trigger refusal');
  await eventually(() => supertest(url).get('/readyz').expect(200));
});

test('metrics are served while the store cannot be read, and say so', async () => {
  const { database, metric } = await watchedGateway();
  expect(await metric('store_up')).toBe(1);
  await database.execute('alter table operations rename to elsewhere');
  expect(await metric('store_up')).toBe(0);
});
