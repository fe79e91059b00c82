import { describe, expect, test } from 'vitest';
import { eventually, expectError, filters, tagged, tagsOf } from '../support/expect.ts';
import { useGateway } from '../support/gateway.ts';
import { baseImage, INSTANCE_TYPE, launch, terminate, untilState } from '../support/instances.ts';
import {
  attachNew,
  cloudVolume,
  describeImage,
  describeVolume,
  disksOf,
  GIB,
  makeSnapshot,
  removeVolumeLater,
} from '../support/storage.ts';

const gateway = useGateway();

const rootSize = async () =>
  (await describeImage(gateway, await baseImage(gateway))).BlockDeviceMappings[0].Ebs.VolumeSize;

test('a launch makes, tags and attaches its mappings, and termination deletes those that say so', async () => {
  const size = (await rootSize()) + 2;
  const instance = await launch(gateway, {
    TagSpecifications: tagged('volume', { team: 'db' }),
    BlockDeviceMappings: [
      { DeviceName: '/dev/sda1', Ebs: { VolumeSize: size, VolumeType: 'gp3' } },
      { DeviceName: '/dev/sdf', Ebs: { VolumeSize: 1 } },
      { DeviceName: '/dev/xvdg', Ebs: { VolumeSize: 4, VolumeType: 'standard', DeleteOnTermination: false } },
    ],
  });
  const disks = await disksOf(gateway, instance);
  const { '/dev/sda1': root, '/dev/sdf': scratch, '/dev/xvdg': kept } = disks;
  removeVolumeLater(gateway, kept.VolumeId);
  expect(instance.BlockDeviceMappings.map(({ DeviceName }) => DeviceName)).toEqual([
    '/dev/sda1',
    '/dev/sdf',
    '/dev/xvdg',
  ]);
  expect(root).toMatchObject({
    Size: size,
    VolumeType: 'gp3',
    Iops: 3000,
    Attachments: [{ DeleteOnTermination: true }],
  });
  expect(kept).toMatchObject({ Size: 4, VolumeType: 'standard', Attachments: [{ DeleteOnTermination: false }] });
  for (const { Tags } of Object.values(disks)) expect(tagsOf(Tags)).toEqual({ team: 'db' });
  expect((await cloudVolume(gateway, root.VolumeId)).size).toBe(size * GIB);

  await terminate(gateway, instance.InstanceId);
  for (const { VolumeId } of [root, scratch]) {
    await expectError(describeVolume(gateway, VolumeId), 'InvalidVolume.NotFound');
    expect(await cloudVolume(gateway, VolumeId)).toBeUndefined();
  }
  expect(await describeVolume(gateway, kept.VolumeId)).toMatchObject({ State: 'available', Attachments: [] });
});

test('a root volume can outlive its instance, and an attached one can be made to go with it', async () => {
  const instance = await launch(gateway, {
    BlockDeviceMappings: [{ DeviceName: '/dev/sda1', Ebs: { DeleteOnTermination: false } }],
  });
  const { InstanceId } = instance;
  const rootId = instance.BlockDeviceMappings[0].Ebs.VolumeId;
  const { VolumeId } = await attachNew(gateway, instance, '/dev/sdf');
  const doom = (DeviceName) =>
    gateway.ec2.modifyInstanceAttribute({
      InstanceId,
      BlockDeviceMappings: [{ DeviceName, Ebs: { DeleteOnTermination: true } }],
    });
  await expectError(doom('/dev/sdz'), 'InvalidInstanceAttributeValue', /sdz/);
  await doom('/dev/sdf');

  await terminate(gateway, InstanceId);
  removeVolumeLater(gateway, rootId);
  expect((await describeVolume(gateway, rootId)).State).toBe('available');
  expect(await cloudVolume(gateway, VolumeId)).toBeUndefined();
});

test('a mapping restores a snapshot, at a larger size', async () => {
  const first = await launch(gateway, { BlockDeviceMappings: [{ DeviceName: '/dev/sdf', Ebs: { VolumeSize: 1 } }] });
  const { SnapshotId } = await makeSnapshot(gateway, first.BlockDeviceMappings[1].Ebs.VolumeId);
  const second = await launch(gateway, {
    BlockDeviceMappings: [{ DeviceName: '/dev/sdh', Ebs: { SnapshotId, VolumeSize: 2 } }],
  });
  const restored = (await disksOf(gateway, second))['/dev/sdh'];
  expect(restored).toMatchObject({ SnapshotId, Size: 2 });
  expect((await cloudVolume(gateway, restored.VolumeId)).size).toBe(2 * GIB);
});

test("the image's own mappings may be sent back, even twice", async () => {
  const { BlockDeviceMappings } = await describeImage(gateway, await baseImage(gateway));
  const instance = await launch(gateway, { BlockDeviceMappings: [...BlockDeviceMappings, ...BlockDeviceMappings] });
  expect(instance.BlockDeviceMappings).toMatchObject([{ DeviceName: '/dev/sda1' }]);
});

test.each([
  [{ DeviceName: 'disk', Ebs: { VolumeSize: 1 } }, 'InvalidBlockDeviceMapping', /device name/],
  [{ DeviceName: '/dev/sdf' }, 'InvalidBlockDeviceMapping', /Ebs/],
  [{ DeviceName: '/dev/sda1', Ebs: { VolumeSize: 1 } }, 'InvalidBlockDeviceMapping', /smaller/],
  [{ DeviceName: '/dev/sdf', Ebs: { VolumeType: 'gp2' } }, 'MissingParameter', /size/],
  [{ DeviceName: '/dev/sdf', Ebs: { VolumeSize: 1, KmsKeyId: 'key' } }, 'UnsupportedOperation', /KmsKeyId/],
])('the mapping %j is refused', async (mapping, code, message) => {
  await expectError(launch(gateway, { BlockDeviceMappings: [mapping] }), code, message);
});

test('two names for the root disk are refused', async () => {
  const BlockDeviceMappings = ['/dev/sda1', '/dev/xvda'].map((DeviceName) => ({ DeviceName, Ebs: { VolumeSize: 50 } }));
  await expectError(launch(gateway, { BlockDeviceMappings }), 'InvalidBlockDeviceMapping', /root disk/);
});

describe('on a cloud with the stock quota', () => {
  const stock = useGateway({ sandbox: {} });

  test('a launch whose second volume is over the quota leaves no volume behind', async () => {
    const { Instances } = await stock.ec2.runInstances({
      ...{ ImageId: await baseImage(stock), InstanceType: INSTANCE_TYPE, MinCount: 1, MaxCount: 1 },
      BlockDeviceMappings: [
        { DeviceName: '/dev/sdf', Ebs: { VolumeSize: 1, DeleteOnTermination: false } },
        { DeviceName: '/dev/sdg', Ebs: { VolumeSize: 1000 } },
      ],
    });
    const { StateReason } = await untilState(stock, Instances[0].InstanceId, 'terminated');
    expect(StateReason.Message).toMatch(/limit/);
    await eventually(async () => expect(await stock.cloud.list('listVolumes')).toEqual([]));
  });
});

describe('in a large account', () => {
  const large = useGateway({ sandbox: { instances: 1000 } });

  test('a few instances show disks that were attached in CloudStack since all were listed', async () => {
    const { Reservations } = await large.ec2.describeInstances({});
    const [vm, other] = await large.cloud.list('listVirtualMachines', { details: 'min' });
    expect(Reservations.flatMap(({ Instances }) => Instances)).toHaveLength(1000);
    const offering = (await large.cloud.list('listDiskOfferings')).find(({ iscustomized }) => iscustomized);
    const { id } = await large.cloud.call('createVolume', { zoneid: vm.zoneid, diskofferingid: offering.id, size: 1 });
    await large.cloud.call('attachVolume', { id, virtualmachineid: vm.id });

    const few = await large.ec2.describeInstances({ Filters: filters({ 'instance-id': [vm.id, other.id] }) });
    const counts = few.Reservations.flatMap(({ Instances }) => Instances).map(
      (each) => each.BlockDeviceMappings.length,
    );
    expect(counts.sort()).toEqual([1, 2]);
  });
});
