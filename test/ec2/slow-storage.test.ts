import { beforeAll, describe, expect, test } from 'vitest';
import { eventually, expectError, filters } from '../support/expect.ts';
import { uniqueName } from '../support/gateway.ts';
import { launch } from '../support/instances.ts';
import { never, useStorageRig } from '../support/storage-rig.ts';
import {
  adoptImage,
  attachNew,
  cloudSnapshot,
  cloudTemplate,
  cloudVolume,
  describeImage,
  describeSnapshot,
  describeVolume,
  makeImage,
  makeSnapshot,
  makeVolume,
  untilAttachments,
} from '../support/storage.ts';

const ANSWER_MS = 1500;
const rig = useStorageRig({ operations: { answerMs: ANSWER_MS, reconcileMs: 100 }, timeoutMs: 3000 });
let instance;
let InstanceId;
let AvailabilityZone;
let rootId;

beforeAll(async () => {
  instance = await launch(rig, {}, never);
  ({ InstanceId } = instance);
  ({ AvailabilityZone } = instance.Placement);
  rootId = instance.BlockDeviceMappings[0].Ebs.VolumeId;
});

const registration = (SnapshotId) => ({
  Name: uniqueName('registered'),
  RootDeviceName: '/dev/sda1',
  BlockDeviceMappings: [{ DeviceName: '/dev/sda1', Ebs: { SnapshotId } }],
});

describe('work that is cancelled', () => {
  test('fails a modification, and the volume takes another', async () => {
    const { VolumeId } = await makeVolume(rig);
    const resize = rig.jobs.hang('resizeVolume');
    await rig.ec2.modifyVolume({ VolumeId, Size: 2 });
    await resize.reached;
    rig.cancel('modify-volume');
    await rig.untilIdle();
    const { VolumesModifications } = await rig.ec2.describeVolumesModifications({ VolumeIds: [VolumeId] });
    expect(VolumesModifications).toMatchObject([
      { ModificationState: 'failed', StatusMessage: expect.stringMatching(/cancelled/) },
    ]);
    resize.release();
    await rig.ec2.modifyVolume({ VolumeId, Size: 3 });
    await rig.untilIdle();
    expect((await describeVolume(rig, VolumeId)).Size).toBe(3);
  });

  test('leaves no snapshot, copy or image pending', async () => {
    const source = await makeSnapshot(rig, rootId);
    const taking = rig.jobs.hang('createSnapshot');
    const copy = await rig.ec2.copySnapshot({ SourceSnapshotId: source.SnapshotId, SourceRegion: 'us-east-1' });
    await taking.reached;
    const { ImageId } = await rig.ec2.createImage({ InstanceId, Name: uniqueName('image'), NoReboot: true });
    for (const kind of ['make-image', 'take-snapshots', 'copy-snapshot']) rig.cancel(kind);
    await rig.untilIdle();
    const image = await describeImage(rig, ImageId);
    expect(image).toMatchObject({ State: 'failed', StateReason: { Message: expect.stringMatching(/cancelled/) } });
    for (const id of [copy.SnapshotId, image.BlockDeviceMappings[0].Ebs.SnapshotId]) {
      expect(await describeSnapshot(rig, id)).toMatchObject({ State: 'error' });
    }
    taking.release();
    await eventually(async () => expect(await rig.cloud.list('listVolumes', { keyword: 'scratch' })).toEqual([]));
  });
});

describe('while CloudStack is slow', () => {
  test('deletions are answered in time, and are carried out later', async () => {
    const { VolumeId } = await makeVolume(rig);
    const { SnapshotId } = await makeSnapshot(rig, rootId);
    const { ImageId, Name, BlockDeviceMappings } = await makeImage(rig, instance);
    const ofImage = BlockDeviceMappings[0].Ebs.SnapshotId;
    rig.calls.hang('deleteVolume');
    rig.jobs.hang('deleteSnapshot');
    rig.jobs.hang('deleteTemplate');
    await Promise.all([
      rig.ec2.deleteVolume({ VolumeId }),
      rig.ec2.deleteSnapshot({ SnapshotId }),
      rig.ec2.deregisterImage({ ImageId, DeleteAssociatedSnapshots: true }),
    ]);
    await expectError(describeSnapshot(rig, ofImage), 'InvalidSnapshot.NotFound');
    expect((await describeVolume(rig, VolumeId)).State).toBe('deleting');
    await rig.ec2.deleteVolume({ VolumeId });
    rig.calls.reset();
    rig.jobs.reset();
    await rig.untilIdle();
    const left = [cloudVolume(rig, VolumeId), cloudSnapshot(rig, SnapshotId), cloudTemplate(rig, Name)];
    expect(await Promise.all(left)).toEqual([undefined, undefined, undefined]);
    expect(await cloudSnapshot(rig, ofImage)).toBeUndefined();
  });

  test('a deleteVolume that outlasts the time-out ends well', async () => {
    const { VolumeId } = await makeVolume(rig);
    rig.calls.slow('deleteVolume', 3500, { times: 1 });
    await rig.ec2.deleteVolume({ VolumeId });
    await rig.untilIdle();
    await expectError(describeVolume(rig, VolumeId), 'InvalidVolume.NotFound');
    expect(rig.query('select id from records where id = ?', VolumeId)).toEqual([]);
  });

  test('the retries of late creates get no false error, and make nothing twice', async () => {
    const image = registration((await makeSnapshot(rig, rootId)).SnapshotId);
    const volume = { AvailabilityZone, Size: 7, ClientToken: uniqueName('token') };
    rig.calls.hang('createVolume');
    rig.calls.hang('createTemplate');
    await Promise.all([
      expectError(rig.ec2.createVolume(volume), 'Unavailable'),
      expectError(rig.ec2.registerImage(image), 'Unavailable'),
    ]);
    await expectError(rig.ec2.registerImage(image), 'Unavailable');
    rig.calls.reset();
    const { VolumeId } = await rig.ec2.createVolume(volume);
    expect((await rig.ec2.describeVolumes({ Filters: filters({ size: '7' }) })).Volumes).toMatchObject([{ VolumeId }]);
    const outcome = await eventually(async () => {
      const answer = await rig.ec2.registerImage(image).catch((error) => error);
      expect(answer.name).not.toBe('Unavailable');
      return answer;
    });
    expect(outcome).toMatchObject({ ImageId: expect.any(String) });
    await adoptImage(rig, outcome);
    expect(await rig.cloud.list('listTemplates', { templatefilter: 'self', name: image.Name })).toHaveLength(1);
  });

  test('a launch permission is not called withdrawn until it is', async () => {
    const { ImageId } = await makeImage(rig, instance);
    await rig.ec2.modifyImageAttribute({ ImageId, LaunchPermission: { Add: [{ Group: 'all' }] } });
    const withdrawal = { ImageId, LaunchPermission: { Remove: [{ Group: 'all' }] } };
    const update = rig.calls.hang('updateTemplatePermissions');
    await expectError(rig.ec2.modifyImageAttribute(withdrawal), 'Unavailable');
    update.release();
    await rig.ec2.modifyImageAttribute(withdrawal);
    expect((await describeImage(rig, ImageId)).Public).toBe(false);
  });
});

describe('of requests that race', () => {
  const outcomesOf = async (requests) =>
    (await Promise.allSettled(requests)).map(({ reason }) => reason?.name ?? 'done').sort();

  test('one gets an image name', async () => {
    const request = { InstanceId, Name: uniqueName('image'), NoReboot: true };
    const outcomes = await outcomesOf([1, 2, 3].map(() => rig.ec2.createImage(request)));
    expect(outcomes).toEqual(['InvalidAMIName.Duplicate', 'InvalidAMIName.Duplicate', 'done']);
    await rig.untilIdle();
  });

  test('one attaches a volume, and one modifies it', async () => {
    const { VolumeId } = await makeVolume(rig, { AvailabilityZone });
    const attaching = ['/dev/sdf', '/dev/sdg'].map((Device) => rig.ec2.attachVolume({ VolumeId, InstanceId, Device }));
    expect(await outcomesOf(attaching)).toEqual(['VolumeInUse', 'done']);
    await untilAttachments(rig, VolumeId, ['attached']);
    rig.jobs.hang('resizeVolume');
    const modifying = [2, 3].map((Size) => rig.ec2.modifyVolume({ VolumeId, Size }));
    expect(await outcomesOf(modifying)).toEqual(['IncorrectModificationState', 'done']);
  });
});

test('the records of things that were deleted in CloudStack are swept, and no others', async () => {
  const [gone, kept] = [await makeVolume(rig), await attachNew(rig, instance, '/dev/sdk')];
  const { SnapshotId } = await makeSnapshot(rig, rootId);
  const { ImageId, Name } = await makeImage(rig, instance);
  await rig.cloud.call('deleteVolume', { id: (await cloudVolume(rig, gone.VolumeId)).id });
  await rig.cloud.call('deleteSnapshot', { id: (await cloudSnapshot(rig, SnapshotId)).id });
  await rig.cloud.call('deleteTemplate', { id: (await cloudTemplate(rig, Name)).id });
  const ids = [gone.VolumeId, SnapshotId, ImageId, kept.VolumeId];
  await eventually(() => {
    const lasting = rig.query('select id from records where id in (?, ?, ?, ?) and expires_at is null', ...ids);
    expect(lasting).toEqual([{ id: kept.VolumeId }]);
  });
});

test("an earlier image loses its instance's key", async () => {
  const { Name } = await makeImage(rig, instance);
  const { id } = await cloudTemplate(rig, Name);
  await rig.cloud.call('updateTemplate', { id, details: [{ 'SSH.PublicKey': 'ssh-ed25519 AAAA' }] });
  await eventually(async () => expect((await cloudTemplate(rig, Name)).details ?? {}).toEqual({}));
});
