import { beforeAll, describe, expect, test } from 'vitest';
import { idFromUuid } from '../../mappings/ids.ts';
import { eventually, expectError, filters, tagged, tagsOf } from '../support/expect.ts';
import { uniqueName, useGateway } from '../support/gateway.ts';
import { baseImage, describeInstance, launch, untilState } from '../support/instances.ts';
import {
  adoptImage,
  attachNew,
  cloudSnapshot,
  cloudTemplate,
  cloudVolume,
  describeImage,
  describeSnapshot,
  disksOf,
  makeImage,
  makeSnapshot,
  makeVolume,
  snapshotsIn,
  stop,
  untilImageReady,
} from '../support/storage.ts';

const gateway = useGateway();
let instance;

beforeAll(async () => {
  instance = await launch(gateway, {}, gateway.afterFile);
});

const idsOf = async (request) => (await gateway.ec2.describeImages(request)).Images.map(({ ImageId }) => ImageId);

describe('DescribeImages', () => {
  test('shows one image for a template, however many zones have it, and no owner alias', async () => {
    const rows = await gateway.cloud.list('listTemplates', { templatefilter: 'featured' });
    const { Images } = await gateway.ec2.describeImages({ Filters: filters({ name: rows[0].name }) });
    expect(Images).toMatchObject([
      { ImageId: idFromUuid('ami', rows[0].id), State: 'available', Public: true, RootDeviceType: 'ebs' },
    ]);
    expect(Images[0].ImageOwnerAlias).toBeUndefined();
    expect(await idsOf({ Owners: ['amazon'] })).not.toContain(Images[0].ImageId);
    expect(await idsOf({ Owners: [Images[0].OwnerId], ExecutableUsers: ['all'] })).toContain(Images[0].ImageId);
  });

  test('refuses unknown and malformed ids and owners', async () => {
    await expectError(
      describeImage(gateway, 'ami-0123456789abcdef0'),
      'InvalidAMIID.NotFound',
      /^The image id '\[ami-0123456789abcdef0\]' does not exist/,
    );
    await expectError(describeImage(gateway, 'centos'), 'InvalidAMIID.Malformed');
    await expectError(idsOf({ Owners: ['me'] }), 'InvalidUserID.Malformed');
  });
});

describe('CreateImage', () => {
  test('captures every volume of a stopped instance, and a launch restores them', async () => {
    const source = await launch(gateway, {
      BlockDeviceMappings: [
        { DeviceName: '/dev/sdf', Ebs: { VolumeSize: 1, VolumeType: 'gp3' } },
        { DeviceName: '/dev/sdg', Ebs: { VolumeSize: 1 } },
      ],
    });
    await stop(gateway, source);
    const asked = { Name: uniqueName('golden'), Description: 'web \u{1F310}' };
    const answer = await gateway.ec2.createImage({
      ...asked,
      InstanceId: source.InstanceId,
      BlockDeviceMappings: [
        { DeviceName: '/dev/sdg', NoDevice: '' },
        { DeviceName: '/dev/sdh', Ebs: { VolumeSize: 2 } },
      ],
      TagSpecifications: [...tagged('image', { of: 'image' }), ...tagged('snapshot', { of: 'snapshot' })],
    });
    expect(await describeImage(gateway, answer.ImageId)).toMatchObject({ ...asked, State: 'pending' });
    await expectError(launch(gateway, { ImageId: answer.ImageId }), 'InvalidAMIID.Unavailable');
    const image = await adoptImage(gateway, answer);
    expect(image).toMatchObject({
      ...asked,
      Public: false,
      SourceInstanceId: source.InstanceId,
      Tags: [{ Value: 'image' }],
    });
    expect(image.BlockDeviceMappings.map(({ DeviceName }) => DeviceName)).toEqual([
      '/dev/sda1',
      '/dev/sdf',
      '/dev/sdh',
    ]);
    expect(await idsOf({ Owners: ['self'], Filters: filters({ name: asked.Name }) })).toEqual([image.ImageId]);
    const template = await cloudTemplate(gateway, asked.Name);
    expect(template).toMatchObject({ isready: true, displaytext: 'web ?' });
    expect((await describeImage(gateway, template.id)).ImageId).toBe(image.ImageId);
    const [rootSnapshot, dataSnapshot] = snapshotsIn(image);
    expect(tagsOf((await describeSnapshot(gateway, dataSnapshot)).Tags)).toEqual({ of: 'snapshot' });
    expect((await describeInstance(gateway, source.InstanceId)).State.Name).toBe('stopped');

    const clone = await launch(gateway, { ImageId: image.ImageId });
    expect(clone.ImageId).toBe(image.ImageId);
    const disks = await disksOf(gateway, clone);
    expect(disks).toMatchObject({
      '/dev/sda1': { SnapshotId: rootSnapshot, Size: image.BlockDeviceMappings[0].Ebs.VolumeSize },
      '/dev/sdf': { SnapshotId: dataSnapshot, VolumeType: 'gp3' },
      '/dev/sdh': { Size: 2 },
    });
    expect((await cloudVolume(gateway, disks['/dev/sda1'].VolumeId)).templateid).toBe(template.id);

    await expectError(gateway.ec2.deleteSnapshot({ SnapshotId: dataSnapshot }), 'InvalidSnapshot.InUse');
    await gateway.ec2.deregisterImage({ ImageId: image.ImageId });
    expect(await idsOf({ ImageIds: [image.ImageId] })).toEqual([]);
    await expectError(launch(gateway, { ImageId: image.ImageId }), 'InvalidAMIID.NotFound');
    expect(await cloudTemplate(gateway, asked.Name)).toBeUndefined();
    expect((await describeInstance(gateway, clone.InstanceId)).ImageId).toBe(image.ImageId);
  });

  test('restarts a running instance, unless told not to', async () => {
    const { InstanceId, LaunchTime } = await describeInstance(gateway, instance.InstanceId);
    await makeImage(gateway, instance, { NoReboot: true });
    expect(await describeInstance(gateway, InstanceId)).toMatchObject({ State: { Name: 'running' }, LaunchTime });
    await makeImage(gateway, instance, { NoReboot: false });
    const restarted = await untilState(gateway, InstanceId, 'running');
    expect(restarted.LaunchTime.getTime()).toBeGreaterThan(LaunchTime.getTime());
    expect(restarted.PublicIpAddress).toBe(instance.PublicIpAddress);
  });

  test('refuses a malformed name, a name in use and a mapping that is too small', async () => {
    const { Name } = await makeImage(gateway, instance);
    await expectError(makeImage(gateway, instance, { Name }), 'InvalidAMIName.Duplicate');
    await expectError(makeImage(gateway, instance, { Name: 'a:b' }), 'InvalidAMIName.Malformed');
    const BlockDeviceMappings = [{ DeviceName: '/dev/sda1', Ebs: { VolumeSize: 1 } }];
    await expectError(makeImage(gateway, instance, { BlockDeviceMappings }), 'InvalidBlockDeviceMapping');
  });

  test('an image that is deregistered while pending leaves nothing behind', async () => {
    const Name = uniqueName('brief');
    const { InstanceId } = instance;
    const { ImageId } = await gateway.ec2.createImage({ InstanceId, Name, NoReboot: true });
    const { DeleteSnapshotResults } = await gateway.ec2.deregisterImage({ ImageId, DeleteAssociatedSnapshots: true });
    expect(DeleteSnapshotResults).toMatchObject([{ ReturnCode: 'success' }]);
    const other = await baseImage(gateway);
    expect(await idsOf({ ImageIds: [ImageId, other] })).toEqual([other]);
    // Work on one instance is done in order, so the image's snapshot has come and gone when this one is complete.
    await makeSnapshot(gateway, instance.BlockDeviceMappings[0].Ebs.VolumeId);
    await eventually(async () => {
      expect(await cloudSnapshot(gateway, DeleteSnapshotResults[0].SnapshotId)).toBeUndefined();
      expect(await cloudTemplate(gateway, Name)).toBeUndefined();
    });
  });
});

describe('RegisterImage', () => {
  const from = (SnapshotId, Ebs = {}) => ({
    Name: uniqueName('registered'),
    RootDeviceName: '/dev/xvda',
    BlockDeviceMappings: [{ DeviceName: '/dev/xvda', Ebs: { SnapshotId, ...Ebs } }],
  });

  test('makes a launchable image of a snapshot', async () => {
    const { SnapshotId, VolumeSize } = await makeSnapshot(gateway, instance.BlockDeviceMappings[0].Ebs.VolumeId);
    const request = { ...from(SnapshotId, { VolumeSize: VolumeSize + 1 }), EnaSupport: true, Architecture: 'x86_64' };
    const image = await adoptImage(gateway, await gateway.ec2.registerImage(request));
    expect(image).toMatchObject(request);
    expect(image.Description).toBeUndefined();
    expect(image.ImageId).toBe(idFromUuid('ami', (await cloudTemplate(gateway, request.Name)).id));
    const disks = await disksOf(gateway, await launch(gateway, { ImageId: image.ImageId }));
    expect(disks['/dev/xvda']).toMatchObject({ SnapshotId, Size: VolumeSize + 1 });
  });

  test("a blank volume's snapshot gives an image that can be described and copied, and not launched", async () => {
    const { SnapshotId } = await makeSnapshot(gateway, (await makeVolume(gateway)).VolumeId);
    const request = from(SnapshotId);
    const { ImageId, ...image } = await adoptImage(gateway, await gateway.ec2.registerImage(request));
    expect(image).toMatchObject(request);
    await gateway.ec2.modifyImageAttribute({ ImageId, Description: { Value: 'empty' } });
    expect((await describeImage(gateway, ImageId)).Description).toBe('empty');
    await adoptImage(
      gateway,
      await gateway.ec2.copyImage({ SourceImageId: ImageId, SourceRegion: 'us-east-1', Name: uniqueName('copy') }),
    );
    await expectError(launch(gateway, { ImageId }), 'UnsupportedOperation', /blank/);
    await expectError(gateway.ec2.deleteSnapshot({ SnapshotId }), 'InvalidSnapshot.InUse');
  });

  test('refuses locations that CloudStack cannot fetch', async () => {
    const Name = uniqueName('url');
    // CloudStack refuses a loopback address before it connects to anything.
    for (const ImageLocation of ['bucket/image.manifest.xml', `${gateway.url}/disk.txt`, `${gateway.url}/disk.vhd`]) {
      await expectError(gateway.ec2.registerImage({ Name, ImageLocation }), 'InvalidParameterValue', /ImageLocation/);
    }
    expect(await idsOf({ Filters: filters({ name: Name }) })).toEqual([]);
  });

  describe('on a sandbox, which downloads nothing', () => {
    const offline = useGateway({ sandbox: {} });

    test('registers a URL in every zone', async () => {
      const request = {
        Name: 'downloaded',
        Description: 'from a URL',
        ImageLocation: 'https://images.test/disk.qcow2.bz2',
      };
      const { ImageId } = await offline.ec2.registerImage(request);
      expect(await untilImageReady(offline, ImageId)).toMatchObject(request);
      const rows = await offline.cloud.list('listTemplates', { templatefilter: 'self' });
      expect(rows).toHaveLength((await offline.cloud.list('listZones')).length);
      expect(rows[0]).toMatchObject({ format: 'QCOW2', displaytext: 'from a URL' });
    });
  });
});

test('CopyImage makes an image that outlives its source', async () => {
  await attachNew(gateway, instance, '/dev/sdf');
  const source = await makeImage(gateway, instance, { TagSpecifications: tagged('image', { kept: 'yes' }) });
  const request = {
    SourceImageId: source.ImageId,
    SourceRegion: 'us-east-1',
    // EC2 lets a copy share a name.
    Name: source.Name,
    CopyImageTags: true,
  };
  const foreign = gateway.ec2.copyImage({ ...request, SourceImageId: await baseImage(gateway) });
  await expectError(foreign, 'InvalidRequest', /CreateImage/);
  const copy = await adoptImage(gateway, await gateway.ec2.copyImage(request));
  expect(copy).toMatchObject({ Name: request.Name, SourceImageId: source.ImageId, Tags: [{ Key: 'kept' }] });
  expect(new Set([...snapshotsIn(source), ...snapshotsIn(copy)]).size).toBe(4);

  await gateway.ec2.deregisterImage({ ImageId: source.ImageId, DeleteAssociatedSnapshots: true });
  for (const id of snapshotsIn(source)) await expectError(describeSnapshot(gateway, id), 'InvalidSnapshot.NotFound');
  const BlockDeviceMappings = [{ DeviceName: '/dev/sdf', Ebs: { DeleteOnTermination: true } }];
  const clone = await launch(gateway, { ImageId: copy.ImageId, BlockDeviceMappings });
  expect((await disksOf(gateway, clone))['/dev/sdf'].SnapshotId).toBe(snapshotsIn(copy)[1]);
});
