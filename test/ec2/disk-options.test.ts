import { describe, expect, test } from 'vitest';
import { eventually, expectError, tagsOf } from '../support/expect.ts';
import { uniqueName, useGateway } from '../support/gateway.ts';
import { baseImage, launch, launchRequest } from '../support/instances.ts';
import {
  cloudVolume,
  describeImage,
  describeVolume,
  disksOf,
  firstZone,
  GIB,
  makeImage,
  makeSnapshot,
  makeVolume,
  stop,
} from '../support/storage.ts';

const NO_IOPS = { 'aws:cloudstack:iops': 'not-provisioned' };
const NO_THROUGHPUT = { 'aws:cloudstack:throughput': 'not-provisioned' };

describe('on a cloud whose offerings promise no speed', () => {
  const gateway = useGateway();

  async function modify(VolumeId, changes) {
    await gateway.ec2.modifyVolume({ VolumeId, ...changes });
    await eventually(async () => {
      const { VolumesModifications } = await gateway.ec2.describeVolumesModifications({ VolumeIds: [VolumeId] });
      expect(VolumesModifications).toMatchObject([{ ModificationState: 'completed' }]);
    });
    const volume = await describeVolume(gateway, VolumeId);
    return { ...volume, tags: tagsOf(volume.Tags) };
  }

  test('IOPS and throughput read back, and are disclosed for as long as they are asked for', async () => {
    const asked = { VolumeType: 'gp3', Iops: 4000, Throughput: 200 };
    const { VolumeId, Tags, ...volume } = await makeVolume(gateway, asked);
    expect(volume).toMatchObject(asked);
    expect(tagsOf(Tags)).toEqual({ ...NO_IOPS, ...NO_THROUGHPUT });
    expect((await modify(VolumeId, { Size: 4 })).tags).toEqual({ ...NO_IOPS, ...NO_THROUGHPUT });
    expect((await modify(VolumeId, { Iops: 3000 })).tags).toEqual(NO_THROUGHPUT);
    expect((await modify(VolumeId, { VolumeType: 'io2', Iops: 100 })).tags).toEqual(NO_IOPS);
    expect((await modify(VolumeId, { VolumeType: 'gp2' })).tags).toEqual({});
  });

  test("a gp2 volume's IOPS follow its size, and Terraform may send them along with a change to gp3", async () => {
    const { VolumeId, Iops } = await makeVolume(gateway, { Size: 50 });
    expect(Iops).toBe(150);
    expect((await modify(VolumeId, { Size: 51 })).Iops).toBe(153);
    expect(await modify(VolumeId, { VolumeType: 'gp3', Iops: 153 })).toMatchObject({ Iops: 3000, Throughput: 125 });
  });

  test("a module's mappings launch, the root under the name it was given, which its image keeps", async () => {
    const instance = await launch(gateway, {
      BlockDeviceMappings: [
        { DeviceName: '/dev/xvda', Ebs: { VolumeSize: 9, VolumeType: 'gp3', Throughput: 200 } },
        { DeviceName: '/dev/sdf', Ebs: { VolumeSize: 1, VolumeType: 'gp2', Iops: 100 } },
        { DeviceName: '/dev/sdb', VirtualName: 'ephemeral0' },
      ],
    });
    expect(instance.RootDeviceName).toBe('/dev/xvda');
    const disks = await disksOf(gateway, instance);
    expect(Object.keys(disks).sort()).toEqual(['/dev/sdf', '/dev/xvda']);
    expect(disks['/dev/xvda']).toMatchObject({ Size: 9, Throughput: 200 });
    expect(tagsOf(disks['/dev/xvda'].Tags)).toEqual(NO_THROUGHPUT);

    const store = { DeviceName: '/dev/sdc', VirtualName: 'ephemeral1' };
    const image = await makeImage(gateway, instance, { BlockDeviceMappings: [store] });
    expect(image).toMatchObject({
      RootDeviceName: '/dev/xvda',
      BlockDeviceMappings: [{ DeviceName: '/dev/xvda' }, {}, store],
    });
  });

  test('DryRun gives the error of the real request', async () => {
    const request = { DryRun: true, AvailabilityZone: await firstZone(gateway), Size: 1 };
    await expectError(gateway.ec2.createVolume(request), 'DryRunOperation');
    await expectError(gateway.ec2.createVolume({ ...request, Iops: 100 }), 'InvalidParameterCombination');
    await expectError(
      gateway.ec2.deleteSnapshot({ DryRun: true, SnapshotId: 'backup' }),
      'InvalidSnapshotID.Malformed',
    );
    const { VolumeId } = await makeVolume(gateway, { Size: 2 });
    await expectError(gateway.ec2.modifyVolume({ DryRun: true, VolumeId, Size: 1 }), 'InvalidParameterValue');
    await expectError(gateway.ec2.deleteVolume({ DryRun: true, VolumeId }), 'DryRunOperation');
    expect((await describeVolume(gateway, VolumeId)).State).toBe('available');
  });
});

describe('where an offering encrypts', () => {
  const gateway = useGateway({ sandbox: { hypervisor: 'KVM' } });

  test('root and data disks are encrypted, and what CloudStack cannot do with them is said at once', async () => {
    const { VolumeSize } = (await describeImage(gateway, await baseImage(gateway))).BlockDeviceMappings[0].Ebs;
    const instance = await launch(gateway, {
      BlockDeviceMappings: [
        { DeviceName: '/dev/sda1', Ebs: { Encrypted: true } },
        { DeviceName: '/dev/sdf', Ebs: { Encrypted: true, VolumeSize, VolumeType: 'gp3' } },
      ],
    });
    const disks = Object.values(await disksOf(gateway, instance));
    expect(disks).toMatchObject([{ Encrypted: true }, { Encrypted: true }]);
    for (const { VolumeId } of disks) {
      expect(await cloudVolume(gateway, VolumeId)).toMatchObject({ encryptformat: 'luks', size: VolumeSize * GIB });
    }
    const [{ VolumeId }] = disks;
    await expectError(gateway.ec2.createSnapshot({ VolumeId }), 'UnsupportedOperation', /Stop the instance/);
    const image = { InstanceId: instance.InstanceId, Name: uniqueName('image') };
    await expectError(gateway.ec2.createImage(image), 'UnsupportedOperation', /Encrypted/);
    await stop(gateway, instance);
    const { SnapshotId, Tags } = await makeSnapshot(gateway, VolumeId);
    expect(tagsOf(Tags)).toEqual({ 'aws:cloudstack:restore': 'unavailable' });
    await expectError(makeVolume(gateway, { SnapshotId }), 'UnsupportedOperation', /restores/);
  });
});

describe('under strict compatibility, where nothing encrypts', () => {
  const gateway = useGateway({ config: { compatibility: 'strict' }, sandbox: { encryption: false } });

  test.each([
    [{ VolumeType: 'gp3', Throughput: 200 }, /Throughput.*strict/],
    [{ VolumeType: 'io1', Iops: 100 }, /Iops.*strict/],
    [{ Encrypted: true }, /Encrypted/],
  ])('%j is refused for a volume and for a root disk', async (asked, message) => {
    await expectError(makeVolume(gateway, { Size: 8, ...asked }), 'UnsupportedOperation', message);
    const BlockDeviceMappings = [{ DeviceName: '/dev/sda1', Ebs: { VolumeSize: 8, ...asked } }];
    const request = await launchRequest(gateway, { BlockDeviceMappings });
    await expectError(gateway.ec2.runInstances(request), 'UnsupportedOperation', message);
  });
});
