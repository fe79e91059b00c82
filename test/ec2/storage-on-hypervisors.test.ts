import { describe, expect, test } from 'vitest';
import { eventually, expectError } from '../support/expect.ts';
import { uniqueName, useGateway } from '../support/gateway.ts';
import { launch, terminate, vmOf } from '../support/instances.ts';
import {
  cloudTemplate,
  cloudVolume,
  describeSnapshot,
  describeVolume,
  disksOf,
  GIB,
  makeImage,
  makeSnapshot,
  makeVolume,
  snapshotsIn,
  stop,
  untilCompleted,
  untilImageReady,
} from '../support/storage.ts';

const DATA_DISK = { DeviceName: '/dev/sdf', Ebs: { VolumeSize: 1 } };
const volumeIdsOf = ({ BlockDeviceMappings }) => BlockDeviceMappings.map(({ Ebs }) => Ebs.VolumeId);

describe('on KVM with snapshots of running instances off', () => {
  const gateway = useGateway({ sandbox: { hypervisor: 'KVM', settings: { 'kvm.snapshot.enabled': 'false' } } });

  test('they are refused at once, and the ways out work', async () => {
    const instance = await launch(gateway);
    const { InstanceId } = instance;
    const [VolumeId] = volumeIdsOf(instance);
    for (const request of [
      () => gateway.ec2.createSnapshot({ VolumeId }),
      () => gateway.ec2.createSnapshots({ InstanceSpecification: { InstanceId } }),
      () => gateway.ec2.createImage({ InstanceId, Name: 'live', NoReboot: true }),
    ]) {
      await expectError(request(), 'UnsupportedOperation', /kvm\.snapshot\.enabled.*Stop the instance/);
    }
    await makeImage(gateway, instance, { NoReboot: false });
    await gateway.ec2.stopInstances({ InstanceIds: [InstanceId] });
    await makeSnapshot(gateway, VolumeId);
  });

  test('a registered image gets an OS type with virtio devices', async () => {
    const request = { Name: 'downloaded', ImageLocation: 'https://images.test/disk.qcow2', BootMode: 'uefi' };
    await untilImageReady(gateway, (await gateway.ec2.registerImage(request)).ImageId);
    expect(await cloudTemplate(gateway, request.Name)).toMatchObject({
      ostypename: 'Other PV (64-bit)',
      details: { UEFI: 'LEGACY' },
    });
  });
});

describe.each([
  ['XenServer', [true, true]],
  ['VMware', [true, false]],
])('on %s', (hypervisor, refusals) => {
  const gateway = useGateway({ sandbox: { hypervisor } });

  test('a resize that needs a stopped instance is refused at once, and works after the stop', async () => {
    const instance = await launch(gateway, { BlockDeviceMappings: [DATA_DISK] });
    const ids = volumeIdsOf(instance);
    for (const [index, VolumeId] of ids.entries()) {
      const resize = gateway.ec2.modifyVolume({ VolumeId, Size: 12 });
      await (refusals[index] ? expectError(resize, 'UnsupportedOperation', /Stop the instance/) : resize);
    }
    await stop(gateway, instance);
    for (const VolumeId of ids) {
      await gateway.ec2.modifyVolume({ VolumeId, Size: 13 });
      await eventually(async () => expect((await cloudVolume(gateway, VolumeId)).size).toBe(13 * GIB));
    }
  });
});

describe('where snapshots stay on primary storage', () => {
  const gateway = useGateway({ sandbox: { hypervisor: 'KVM', settings: { 'snapshot.backup.to.secondary': 'false' } } });

  test('an image and a copy outlive their volumes, which go with their last snapshot', async () => {
    const { ec2, cloud } = gateway;
    const instance = await launch(gateway, { BlockDeviceMappings: [DATA_DISK] });
    const image = await makeImage(gateway, instance);
    const [, SourceSnapshotId] = snapshotsIn(image);
    const copy = await ec2.copySnapshot({ SourceSnapshotId, SourceRegion: 'us-east-1' });
    await untilCompleted(gateway, copy.SnapshotId);
    await terminate(gateway, instance.InstanceId);
    expect((await ec2.describeVolumes({})).Volumes).toEqual([]);

    const clone = await launch(gateway, { ImageId: image.ImageId });
    expect((await disksOf(gateway, clone))['/dev/sdf'].SnapshotId).toBe(SourceSnapshotId);
    const restored = await makeVolume(gateway, { SnapshotId: copy.SnapshotId });
    await ec2.deleteVolume({ VolumeId: restored.VolumeId });
    await terminate(gateway, clone.InstanceId);

    await ec2.deregisterImage({ ImageId: image.ImageId, DeleteAssociatedSnapshots: true });
    await eventually(async () => expect(await cloud.list('listVolumes')).toHaveLength(1));
    expect((await describeSnapshot(gateway, copy.SnapshotId)).State).toBe('completed');
    await ec2.deleteSnapshot({ SnapshotId: copy.SnapshotId });
    await eventually(async () => expect(await cloud.list('listVolumes')).toEqual([]));
  });
});

describe('on any cloud', () => {
  const gateway = useGateway();

  test('an instance that has an instance snapshot terminates, and its disks go or stay as they say', async () => {
    const keptDisk = { DeviceName: '/dev/sdg', Ebs: { VolumeSize: 1, DeleteOnTermination: false } };
    const instance = await launch(gateway, { BlockDeviceMappings: [DATA_DISK, keptDisk] });
    const [, doomed, kept] = volumeIdsOf(instance);
    await gateway.cloud.call('createVMSnapshot', { virtualmachineid: (await vmOf(gateway, instance.InstanceId)).id });
    await terminate(gateway, instance.InstanceId);
    expect(await cloudVolume(gateway, doomed)).toBeUndefined();
    expect((await describeVolume(gateway, kept)).State).toBe('available');
    await gateway.ec2.deleteVolume({ VolumeId: kept });
  });

  test("an image has neither its instance's key nor its password, and one that has them loses them when shared", async () => {
    const { ec2, cloud } = gateway;
    const { KeyName } = await ec2.createKeyPair({ KeyName: uniqueName('builder') });
    gateway.afterFile(() => ec2.deleteKeyPair({ KeyName }));
    const instance = await launch(gateway, { KeyName });
    const { ImageId, Name, BlockDeviceMappings } = await makeImage(gateway, instance);
    const credentialsOf = async (name) =>
      Object.keys((await cloudTemplate(gateway, name)).details ?? {}).filter((key) => /SSH|password/i.test(key));
    expect(await credentialsOf(Name)).toEqual([]);

    const registered = { Name: uniqueName('registered'), RootDeviceName: '/dev/sda1', BlockDeviceMappings };
    const second = await untilImageReady(gateway, (await ec2.registerImage(registered)).ImageId);
    expect(await credentialsOf(registered.Name)).toEqual([]);
    expect((await cloudTemplate(gateway, registered.Name)).ostypeid).toBe(
      (await cloudTemplate(gateway, Name)).ostypeid,
    );
    await ec2.deregisterImage({ ImageId: second.ImageId });

    const details = [{ 'SSH.PublicKey': 'ssh-ed25519 AAAA', keyboard: 'uk' }];
    await cloud.call('updateTemplate', { id: (await cloudTemplate(gateway, Name)).id, details });
    await ec2.modifyImageAttribute({ ImageId, LaunchPermission: { Add: [{ Group: 'all' }] } });
    expect((await cloudTemplate(gateway, Name)).details).toEqual({ keyboard: 'uk' });
  });
});
