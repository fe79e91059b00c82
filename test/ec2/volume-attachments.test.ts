import { beforeAll, expect, test } from 'vitest';
import { idFromUuid } from '../../mappings/ids.ts';
import { eventually, expectError } from '../support/expect.ts';
import { useGateway } from '../support/gateway.ts';
import { describeInstance, launch, untilState } from '../support/instances.ts';
import {
  attachNew,
  cloudVolume,
  describeVolume,
  disksOf,
  GIB,
  makeVolume,
  stop,
  untilAttachments,
} from '../support/storage.ts';

const gateway = useGateway();
let instance;
let InstanceId;
let AvailabilityZone;

beforeAll(async () => {
  instance = await launch(gateway, {}, gateway.afterFile);
  ({ InstanceId } = instance);
  ({ AvailabilityZone } = instance.Placement);
});

const devicesOf = async (id) =>
  (await describeInstance(gateway, id)).BlockDeviceMappings.map(({ DeviceName }) => DeviceName);

test('an attachment shows at once under the name it was given, and so does its end', async () => {
  const { VolumeId } = await makeVolume(gateway, { AvailabilityZone });
  const request = { VolumeId, InstanceId, Device: '/dev/xvdq' };
  expect(await gateway.ec2.attachVolume(request)).toMatchObject({ ...request, State: 'attaching' });
  expect(await describeVolume(gateway, VolumeId)).toMatchObject({ State: 'in-use', Attachments: [request] });
  expect(await devicesOf(InstanceId)).toEqual(['/dev/sda1', '/dev/xvdq']);
  expect(Object.keys(await disksOf(gateway, instance))).toContain('/dev/xvdq');

  const { Attachments } = await untilAttachments(gateway, VolumeId, ['attached']);
  expect(Attachments).toMatchObject([{ ...request, DeleteOnTermination: false }]);
  expect(idFromUuid('i', (await cloudVolume(gateway, VolumeId)).virtualmachineid)).toBe(InstanceId);

  expect(await gateway.ec2.detachVolume(request)).toMatchObject({ ...request, State: 'detaching' });
  expect((await describeVolume(gateway, VolumeId)).Attachments.map(({ State }) => State)).not.toContain('attached');
  expect((await untilAttachments(gateway, VolumeId, [])).State).toBe('available');
  expect((await cloudVolume(gateway, VolumeId)).virtualmachineid).toBeUndefined();
  expect(await devicesOf(InstanceId)).toEqual(['/dev/sda1']);
});

test('what EC2 refuses is refused with its code', async () => {
  const { ec2 } = gateway;
  const { VolumeId: used } = await attachNew(gateway, instance, '/dev/sdf');
  const { VolumeId } = await makeVolume(gateway, { AvailabilityZone });
  await expectError(ec2.attachVolume({ VolumeId: used, InstanceId, Device: '/dev/sdg' }), 'VolumeInUse');
  await expectError(ec2.deleteVolume({ VolumeId: used }), 'VolumeInUse');
  await expectError(ec2.detachVolume({ VolumeId: used, Device: '/dev/sdg' }), 'InvalidAttachment.NotFound');
  await expectError(ec2.attachVolume({ VolumeId, InstanceId, Device: '/dev/xvdf' }), 'InvalidParameterValue', /in use/);
  await expectError(ec2.attachVolume({ VolumeId, InstanceId, Device: 'C:' }), 'InvalidParameterValue', /device name/);
  const stranger = { VolumeId, InstanceId: 'i-0123456789abcdef0', Device: '/dev/sdg' };
  await expectError(ec2.attachVolume(stranger), 'InvalidInstanceID.NotFound');
  await expectError(ec2.detachVolume({ VolumeId }), 'IncorrectState');
  const root = instance.BlockDeviceMappings[0].Ebs.VolumeId;
  await expectError(ec2.detachVolume({ VolumeId: root }), 'IncorrectState', /stopped/);
});

test('a volume in another zone is refused', async ({ skip }) => {
  const { AvailabilityZones } = await gateway.ec2.describeAvailabilityZones({});
  const other = AvailabilityZones.find(({ ZoneName }) => ZoneName !== AvailabilityZone);
  skip(!other, 'The cloud has one zone');
  const { VolumeId } = await makeVolume(gateway, { AvailabilityZone: other.ZoneName });
  await expectError(
    gateway.ec2.attachVolume({ VolumeId, InstanceId, Device: '/dev/sdf' }),
    'InvalidVolume.ZoneMismatch',
  );
});

test('of two requests for one device name, one wins, and other attachments all arrive', async () => {
  const devices = ['/dev/sdh', '/dev/sdh', '/dev/sdi'];
  const made = await Promise.all(devices.map(() => makeVolume(gateway, { AvailabilityZone })));
  const outcomes = await Promise.allSettled(
    made.map(({ VolumeId }, index) => gateway.ec2.attachVolume({ VolumeId, InstanceId, Device: devices[index] })),
  );
  const winners = outcomes.flatMap(({ value }) => value ?? []);
  expect(winners.map(({ Device }) => Device)).toEqual(['/dev/sdh', '/dev/sdi']);
  for (const { VolumeId } of winners) await untilAttachments(gateway, VolumeId, ['attached']);
});

test('an attachment that was made in CloudStack gets a device name, and can be undone here', async () => {
  const { VolumeId } = await makeVolume(gateway, { AvailabilityZone });
  const { virtualmachineid } = await cloudVolume(gateway, instance.BlockDeviceMappings[0].Ebs.VolumeId);
  const { id } = await cloudVolume(gateway, VolumeId);
  await gateway.cloud.call('attachVolume', { id, virtualmachineid, deviceid: 2 });
  expect((await describeVolume(gateway, VolumeId)).Attachments).toMatchObject([{ InstanceId, Device: '/dev/sdc' }]);
  await gateway.ec2.detachVolume({ VolumeId, Device: '/dev/sdc' });
  await untilAttachments(gateway, VolumeId, []);
});

test('a root volume can be grown, and taken off a stopped instance and put back', async () => {
  const own = await launch(gateway);
  const { VolumeId, Size } = (await disksOf(gateway, own))['/dev/sda1'];
  await stop(gateway, own);
  await gateway.ec2.modifyVolume({ VolumeId, Size: Size + 1, VolumeType: 'gp3' });
  await gateway.ec2.detachVolume({ VolumeId });
  expect(await untilAttachments(gateway, VolumeId, [])).toMatchObject({ Size: Size + 1, VolumeType: 'gp3' });

  const { InstanceId: id } = own;
  await gateway.ec2.attachVolume({ VolumeId, InstanceId: id, Device: '/dev/sda1' });
  const BlockDeviceMappings = [{ DeviceName: '/dev/sda1', Ebs: { DeleteOnTermination: true } }];
  await gateway.ec2.modifyInstanceAttribute({ InstanceId: id, BlockDeviceMappings });
  await gateway.ec2.startInstances({ InstanceIds: [id] });
  const started = await untilState(gateway, id, 'running');
  expect(started.BlockDeviceMappings).toMatchObject([
    { Ebs: { VolumeId, Status: 'attached', DeleteOnTermination: true } },
  ]);
  await eventually(async () => {
    expect(await cloudVolume(gateway, VolumeId)).toMatchObject({ type: 'ROOT', size: (Size + 1) * GIB });
  });
});
