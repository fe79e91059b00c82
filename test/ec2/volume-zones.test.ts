import { beforeAll, expect, test } from 'vitest';
import { eventually, expectError } from '../support/expect.ts';
import { useGateway } from '../support/gateway.ts';
import { untilState } from '../support/instances.ts';
import { describeVolume, disksOf, makeSnapshot, untilAttachments } from '../support/storage.ts';

const gateway = useGateway({ sandbox: {} });
const Tags = [{ Key: 'Name', Value: 'data' }];
const Device = '/dev/sdf';
/** The name of the Basic zone. A subnet of that name lives in the Advanced one. */
let zone, ImageId, SubnetId, inSubnet;

async function launch(request) {
  const { Instances } = await gateway.ec2.runInstances({ ImageId, MinCount: 1, MaxCount: 1, ...request });
  return untilState(gateway, Instances[0].InstanceId, 'running');
}

async function makeBlank(AvailabilityZone = zone) {
  const TagSpecifications = [{ ResourceType: 'volume', Tags }];
  const { VolumeId } = await gateway.ec2.createVolume({
    AvailabilityZone,
    Size: 3,
    VolumeType: 'gp3',
    TagSpecifications,
  });
  await eventually(async () => expect((await describeVolume(gateway, VolumeId)).State).toBe('available'));
  return VolumeId;
}

const dataDisks = () => gateway.cloud.list('listVolumes', { type: 'DATADISK' });
const untilDataDisksIn = (names) =>
  eventually(async () => expect((await dataDisks()).map(({ zonename }) => zonename)).toEqual(names));

async function remove(VolumeId) {
  if ((await describeVolume(gateway, VolumeId)).Attachments.length > 0) await gateway.ec2.detachVolume({ VolumeId });
  await untilAttachments(gateway, VolumeId, []);
  await gateway.ec2.deleteVolume({ VolumeId });
  await untilDataDisksIn([]);
  await eventually(() => expectError(describeVolume(gateway, VolumeId), 'InvalidVolume.NotFound'));
}

beforeAll(async () => {
  const { ec2 } = gateway;
  zone = (await ec2.describeAvailabilityZones({ ZoneNames: ['basic'] })).AvailabilityZones[0].ZoneName;
  ImageId = (await ec2.describeImages({})).Images[0].ImageId;
  const { VpcId } = (await ec2.createVpc({ CidrBlock: '10.0.0.0/16' })).Vpc;
  ({ SubnetId } = (await ec2.createSubnet({ VpcId, CidrBlock: '10.0.1.0/24', AvailabilityZone: zone })).Subnet);
  inSubnet = await launch({ SubnetId });
}, 60_000);

test('a blank volume meets an instance that names its zone and lives in another, and keeps its id', async () => {
  const { ec2 } = gateway;
  const { InstanceId, Placement } = inSubnet;
  expect(Placement.AvailabilityZone).toBe(zone);
  const VolumeId = await makeBlank();
  expect(await ec2.attachVolume({ VolumeId, InstanceId, Device })).toMatchObject({ VolumeId, State: 'attaching' });
  const expected = {
    VolumeId,
    AvailabilityZone: zone,
    Size: 3,
    VolumeType: 'gp3',
    Attachments: [{ VolumeId, Device }],
  };
  const { Volumes } = await ec2.describeVolumes({ Filters: [{ Name: 'tag:Name', Values: ['data'] }] });
  expect(Volumes).toMatchObject([expected]);

  expect(await untilAttachments(gateway, VolumeId, ['attached'])).toMatchObject(expected);
  await untilDataDisksIn(['advanced']);
  await eventually(async () => expect((await dataDisks())[0].tags).toMatchObject([{ key: 'Name', value: 'data' }]));
  expect((await disksOf(gateway, inSubnet))[Device].VolumeId).toBe(VolumeId);
  const instance = await untilState(gateway, InstanceId, 'running');
  expect(instance.BlockDeviceMappings).toMatchObject([{}, { Ebs: { VolumeId } }]);

  await ec2.modifyVolume({ VolumeId, Size: 4 });
  await eventually(async () => expect((await dataDisks())[0].size).toBe(4 * 2 ** 30));
  expect((await makeSnapshot(gateway, VolumeId)).VolumeId).toBe(VolumeId);
  await remove(VolumeId);
});

test('it goes with the instance under that id, if DeleteOnTermination is set', async () => {
  const { ec2 } = gateway;
  const [{ InstanceId }, VolumeId] = await Promise.all([launch({ SubnetId }), makeBlank()]);
  await ec2.attachVolume({ VolumeId, InstanceId, Device });
  await untilAttachments(gateway, VolumeId, ['attached']);
  const BlockDeviceMappings = [{ DeviceName: Device, Ebs: { VolumeId, DeleteOnTermination: true } }];
  await ec2.modifyInstanceAttribute({ InstanceId, BlockDeviceMappings });
  await ec2.terminateInstances({ InstanceIds: [InstanceId] });
  await untilDataDisksIn([]);
});

test('a volume with data stays where it is, and so does one that names another zone', async () => {
  const { ec2 } = gateway;
  const [inZone, VolumeId] = await Promise.all([launch({ Placement: { AvailabilityZone: zone } }), makeBlank()]);
  await ec2.attachVolume({ VolumeId, InstanceId: inZone.InstanceId, Device });
  await untilAttachments(gateway, VolumeId, ['attached']);
  await ec2.detachVolume({ VolumeId });
  await untilAttachments(gateway, VolumeId, []);
  const attach = (id) => ec2.attachVolume({ VolumeId: id, InstanceId: inSubnet.InstanceId, Device });
  await expectError(attach(VolumeId), 'InvalidVolume.ZoneMismatch', /has data.*snapshot/);
  await remove(VolumeId);

  const elsewhere = await makeBlank('advanced-sg');
  await expectError(attach(elsewhere), 'InvalidVolume.ZoneMismatch', /not in the same availability zone/);
  await remove(elsewhere);
});

test('if the second volume cannot be made or the request is refused, the first is kept', async () => {
  const { ec2, sandbox } = gateway;
  const request = { VolumeId: await makeBlank(), InstanceId: inSubnet.InstanceId };
  const [{ id }] = await dataDisks();
  async function expectFirstKept() {
    await untilAttachments(gateway, request.VolumeId, []);
    await eventually(async () => expect(await dataDisks()).toMatchObject([{ id }]));
    expect(await describeVolume(gateway, request.VolumeId)).toMatchObject({
      State: 'available',
      Tags: expect.arrayContaining(Tags),
    });
  }

  await expectError(ec2.attachVolume({ ...request, Device: '/dev/sda1' }), 'InvalidParameterValue');
  await expectFirstKept();
  await expectError(ec2.attachVolume({ ...request, Device, DryRun: true }), 'DryRunOperation');
  await expectFirstKept();
  sandbox.jobs.fail('createVolume', { times: 1 });
  await ec2.attachVolume({ ...request, Device });
  await expectFirstKept();
  await remove(request.VolumeId);
});
