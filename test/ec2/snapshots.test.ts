import { beforeAll, expect, test } from 'vitest';
import { idFromUuid } from '../../mappings/ids.ts';
import { eventually, expectError, filters, tagged, tagsOf } from '../support/expect.ts';
import { useGateway } from '../support/gateway.ts';
import { launch } from '../support/instances.ts';
import {
  attachNew,
  cloudSnapshot,
  cloudVolume,
  describeSnapshot,
  GIB,
  makeSnapshot,
  makeVolume,
  removeSnapshotLater,
  untilAttachments,
  untilCompleted,
} from '../support/storage.ts';

const gateway = useGateway({ config: { region: 'us-east-1' } });
let instance;
let AvailabilityZone;

beforeAll(async () => {
  instance = await launch(gateway, {}, gateway.afterFile);
  ({ AvailabilityZone } = instance.Placement);
});

test('a snapshot reads back as asked, outlives its volume and restores at a larger size', async () => {
  const { VolumeId } = await attachNew(gateway, instance, '/dev/sdf', { Size: 2 });
  const asked = { VolumeId, Description: 'nightly \u{1F319} \\u0041' };
  const answer = await gateway.ec2.createSnapshot({ ...asked, TagSpecifications: tagged('snapshot', { Name: 'n' }) });
  const { SnapshotId } = answer;
  removeSnapshotLater(gateway, SnapshotId);
  expect(answer).toMatchObject({ ...asked, State: 'pending', VolumeSize: 2, Tags: [{ Key: 'Name', Value: 'n' }] });

  await gateway.ec2.detachVolume({ VolumeId });
  await untilAttachments(gateway, VolumeId, []);
  await gateway.ec2.deleteVolume({ VolumeId });
  expect(await untilCompleted(gateway, SnapshotId)).toMatchObject({
    ...asked,
    Progress: '100%',
    StartTime: answer.StartTime,
  });
  await eventually(async () => {
    expect(await cloudSnapshot(gateway, SnapshotId)).toMatchObject({ state: 'BackedUp', tags: [{ key: 'Name' }] });
  });

  await expectError(makeVolume(gateway, { SnapshotId, Size: 1 }), 'InvalidParameterValue', /2 GiB/);
  const restored = await makeVolume(gateway, { AvailabilityZone, SnapshotId, Size: 3 });
  expect(restored).toMatchObject({ SnapshotId, Size: 3 });
  expect(await cloudVolume(gateway, restored.VolumeId)).toMatchObject({ state: 'Ready', size: 3 * GIB });

  await gateway.ec2.deleteSnapshot({ SnapshotId });
  await expectError(describeSnapshot(gateway, SnapshotId), 'InvalidSnapshot.NotFound');
  expect(await cloudSnapshot(gateway, SnapshotId)).toBeUndefined();
});

test('a snapshot restores in another zone', async ({ skip }) => {
  const { AvailabilityZones } = await gateway.ec2.describeAvailabilityZones({});
  const other = AvailabilityZones.find(({ ZoneName }) => ZoneName !== AvailabilityZone)?.ZoneName;
  skip(!other, 'The cloud has one zone');
  const { SnapshotId } = await makeSnapshot(gateway, (await attachNew(gateway, instance, '/dev/sdf')).VolumeId);
  const restored = await makeVolume(gateway, { AvailabilityZone: other, SnapshotId });
  expect(restored.AvailabilityZone).toBe(other);
  expect((await cloudVolume(gateway, restored.VolumeId)).state).toBe('Ready');
});

test("a root volume's snapshot restores as a data volume", async () => {
  const { SnapshotId, VolumeSize } = await makeSnapshot(gateway, instance.BlockDeviceMappings[0].Ebs.VolumeId);
  const { VolumeId } = await attachNew(gateway, instance, '/dev/sdf', { SnapshotId });
  expect(await cloudVolume(gateway, VolumeId)).toMatchObject({ type: 'DATADISK', size: VolumeSize * GIB });
});

test('the snapshot of a volume that was never attached restores, and copies, as blank', async () => {
  const { SnapshotId } = await makeSnapshot(gateway, (await makeVolume(gateway, { Size: 2 })).VolumeId);
  expect(await cloudSnapshot(gateway, SnapshotId)).toBeUndefined();
  const copy = await gateway.ec2.copySnapshot({ SourceSnapshotId: SnapshotId, SourceRegion: 'us-east-1' });
  removeSnapshotLater(gateway, copy.SnapshotId);
  await untilCompleted(gateway, copy.SnapshotId);
  expect(await makeVolume(gateway, { SnapshotId: copy.SnapshotId })).toMatchObject({
    SnapshotId: copy.SnapshotId,
    Size: 2,
  });
});

test('snapshots of one volume can be asked for together, and one can be deleted while it is pending', async () => {
  const { VolumeId } = await attachNew(gateway, instance, '/dev/sdf');
  const both = Promise.all([makeSnapshot(gateway, VolumeId), makeSnapshot(gateway, VolumeId)]);
  const { SnapshotId } = await gateway.ec2.createSnapshot({ VolumeId });
  await gateway.ec2.deleteSnapshot({ SnapshotId });
  await expectError(describeSnapshot(gateway, SnapshotId), 'InvalidSnapshot.NotFound');
  const kept = (await both).map((snapshot) => snapshot.SnapshotId).sort();
  await gateway.ec2.detachVolume({ VolumeId });
  await untilAttachments(gateway, VolumeId, []);
  const rows = await gateway.cloud.list('listSnapshots', { volumeid: (await cloudVolume(gateway, VolumeId)).id });
  expect(rows.map(({ name }) => name).sort()).toEqual(kept);
});

test('CreateSnapshots takes the volumes that are not excluded, with their tags', async () => {
  const TagSpecifications = tagged('volume', { role: 'log', tier: 'old' });
  const { VolumeId } = await attachNew(gateway, instance, '/dev/sdf', { TagSpecifications });
  const skipped = await attachNew(gateway, instance, '/dev/sdg');
  const { Snapshots } = await gateway.ec2.createSnapshots({
    InstanceSpecification: {
      InstanceId: instance.InstanceId,
      ExcludeBootVolume: true,
      ExcludeDataVolumeIds: [skipped.VolumeId],
    },
    CopyTagsFromSource: 'volume',
    TagSpecifications: tagged('snapshot', { tier: 'new' }),
  });
  for (const { SnapshotId } of Snapshots) removeSnapshotLater(gateway, SnapshotId);
  expect(Snapshots).toMatchObject([{ VolumeId, State: 'pending' }]);
  expect(tagsOf((await untilCompleted(gateway, Snapshots[0].SnapshotId)).Tags)).toEqual({ role: 'log', tier: 'new' });
});

test('CopySnapshot makes a snapshot that outlives its source, and leaves no volume behind', async () => {
  const source = await makeSnapshot(gateway, (await attachNew(gateway, instance, '/dev/sdf')).VolumeId);
  const request = { SourceSnapshotId: source.SnapshotId, SourceRegion: 'us-east-1', Description: 'copy' };
  await expectError(
    gateway.ec2.copySnapshot({ ...request, SourceRegion: 'eu-west-1' }),
    'UnsupportedOperation',
    /SourceRegion/,
  );
  const { SnapshotId } = await gateway.ec2.copySnapshot(request);
  removeSnapshotLater(gateway, SnapshotId);
  expect(await untilCompleted(gateway, SnapshotId)).toMatchObject({
    Description: 'copy',
    VolumeId: 'vol-ffffffff',
    VolumeSize: 1,
  });
  expect(await gateway.cloud.list('listVolumes', { keyword: SnapshotId })).toEqual([]);

  await gateway.ec2.deleteSnapshot({ SnapshotId: source.SnapshotId });
  const restored = await makeVolume(gateway, { AvailabilityZone, SnapshotId });
  expect((await cloudVolume(gateway, restored.VolumeId)).state).toBe('Ready');
});

test('a snapshot that was taken in CloudStack is described, selected by owner and deleted', async () => {
  const { VolumeId } = await attachNew(gateway, instance, '/dev/sdf');
  const volumeid = (await cloudVolume(gateway, VolumeId)).id;
  const SnapshotId = idFromUuid('snap', (await gateway.cloud.call('createSnapshot', { volumeid, name: 'by hand' })).id);
  removeSnapshotLater(gateway, SnapshotId);
  const select = async (request) =>
    (await gateway.ec2.describeSnapshots({ Filters: filters({ 'volume-id': VolumeId }), ...request })).Snapshots;
  expect(await select({ OwnerIds: ['self'] })).toMatchObject([
    { SnapshotId, Description: 'by hand', State: 'completed' },
  ]);
  expect(await select({ OwnerIds: ['amazon'] })).toEqual([]);
  expect(await select({ RestorableByUserIds: ['all'] })).toEqual([]);
  const permissions = await gateway.ec2.describeSnapshotAttribute({ SnapshotId, Attribute: 'createVolumePermission' });
  expect(permissions.CreateVolumePermissions).toEqual([]);

  await gateway.ec2.deleteSnapshot({ SnapshotId });
  expect(await gateway.cloud.list('listSnapshots', { volumeid })).toEqual([]);
});
