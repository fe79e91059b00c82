import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, expect, test } from 'vitest';
import { eventually } from '../support/expect.ts';
import { uniqueName } from '../support/gateway.ts';
import { launch } from '../support/instances.ts';
import { never, useStorageRig } from '../support/storage-rig.ts';
import {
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
} from '../support/storage.ts';

// Each test backs the store up while work is in flight, lets CloudStack move on, and restores the backup.

const rig = useStorageRig({ operations: { lostReplyMs: 200 } });
let instance;
let InstanceId;
let AvailabilityZone;
let rootId;
let vmUuid;

beforeAll(async () => {
  instance = await launch(rig, {}, never);
  ({ InstanceId } = instance);
  ({ AvailabilityZone } = instance.Placement);
  rootId = instance.BlockDeviceMappings[0].Ebs.VolumeId;
  vmUuid = (await cloudVolume(rig, rootId)).virtualmachineid;
});

/** CloudStack's events tell the time in whole seconds. */
const nextSecond = () => sleep(1010 - (Date.now() % 1000));

const AS_IF_UNANSWERED = "update operations set phase = 'begun'";

async function backUpDuring(...faults) {
  await Promise.all(faults.map(({ reached }) => reached));
  await nextSecond();
  return rig.backUp();
}

async function carryOn() {
  rig.jobs.reset();
  rig.calls.reset();
  await rig.untilIdle();
}

const attach = async (VolumeId) =>
  rig.cloud.call('attachVolume', { id: (await cloudVolume(rig, VolumeId)).id, virtualmachineid: vmUuid });
const detach = async (VolumeId) => rig.cloud.call('detachVolume', { id: (await cloudVolume(rig, VolumeId)).id });

test('an undone CreateVolume deletes an unused volume, and keeps one that has been written', async () => {
  const creating = rig.jobs.hang('createVolume');
  const [used, unused] = await Promise.all([1, 2].map((Size) => rig.ec2.createVolume({ AvailabilityZone, Size })));
  const backup = await backUpDuring(creating);
  await carryOn();
  await attach(used.VolumeId);
  await detach(used.VolumeId);
  await rig.restore(backup, AS_IF_UNANSWERED);
  expect(await describeVolume(rig, used.VolumeId)).toMatchObject({ State: 'available' });
  expect(await cloudVolume(rig, unused.VolumeId)).toBeUndefined();
});

test('a resumed DeleteVolume keeps a volume that has been used since, and says why', async () => {
  const { VolumeId } = await makeVolume(rig, { AvailabilityZone });
  const deleting = rig.calls.hang('deleteVolume');
  const answer = rig.ec2.deleteVolume({ VolumeId }).catch(({ name }) => name);
  const backup = await backUpDuring(deleting);
  await attach(VolumeId);
  await carryOn();
  expect(await answer).toBe('VolumeInUse');
  await detach(VolumeId);
  await rig.restore(backup);
  const { VolumeStatuses } = await rig.ec2.describeVolumeStatus({ VolumeIds: [VolumeId] });
  expect(VolumeStatuses[0].Events).toMatchObject([{ Description: expect.stringMatching(/kept/) }]);
});

test('resumed attachments and detachments do not move volumes back', async () => {
  const [returned, removed] = [await attachNew(rig, instance, '/dev/sdf'), await makeVolume(rig, { AvailabilityZone })];
  const detaching = rig.jobs.hang('detachVolume');
  await rig.ec2.detachVolume({ VolumeId: returned.VolumeId });
  await rig.ec2.attachVolume({ VolumeId: removed.VolumeId, InstanceId, Device: '/dev/sdg' });
  const backup = await backUpDuring(detaching);
  await carryOn();
  await attach(returned.VolumeId);
  await detach(removed.VolumeId);
  await rig.restore(backup);
  expect((await cloudVolume(rig, returned.VolumeId)).virtualmachineid).toBe(vmUuid);
  expect((await cloudVolume(rig, removed.VolumeId)).virtualmachineid).toBeUndefined();
});

test('a resumed termination keeps a disk that has been rescued', async () => {
  const BlockDeviceMappings = [{ DeviceName: '/dev/sdf', Ebs: { VolumeSize: 1 } }];
  const ending = await launch(rig, { BlockDeviceMappings, Placement: { AvailabilityZone } }, never);
  const { VolumeId } = ending.BlockDeviceMappings[1].Ebs;
  const deleting = rig.calls.hang('deleteVolume');
  await rig.ec2.terminateInstances({ InstanceIds: [ending.InstanceId] });
  const backup = await backUpDuring(deleting);
  rig.cancel('terminate-instance');
  if ((await cloudVolume(rig, VolumeId)).virtualmachineid) await detach(VolumeId);
  await attach(VolumeId);
  await carryOn();
  await detach(VolumeId);
  await rig.restore(backup);
  expect(await describeVolume(rig, VolumeId)).toMatchObject({ State: 'available' });
});

test('a resumed CreateImage finds what it made, and does not stop the instance again', async () => {
  const Name = uniqueName('image');
  const stopping = rig.jobs.hang('stopVirtualMachine');
  const { ImageId } = await rig.ec2.createImage({ InstanceId, Name });
  const backup = await backUpDuring(stopping);
  await carryOn();
  rig.calls.fail('stopVirtualMachine');
  await rig.restore(backup);
  const { State, BlockDeviceMappings } = await describeImage(rig, ImageId);
  expect(State).toBe('available');
  expect(await rig.cloud.list('listSnapshots', { name: BlockDeviceMappings[0].Ebs.SnapshotId })).toHaveLength(1);
  expect(await rig.cloud.list('listTemplates', { templatefilter: 'self', name: Name })).toHaveLength(1);
});

test("a resumed CopyImage does not take its namesake's template", async () => {
  const { ImageId: SourceImageId, Name } = await makeImage(rig, instance);
  const restoring = rig.calls.hang('createVolume');
  const { ImageId } = await rig.ec2.copyImage({ SourceImageId, SourceRegion: 'us-east-1', Name });
  const backup = await backUpDuring(restoring);
  await carryOn();
  await rig.restore(backup);
  expect(await rig.cloud.list('listTemplates', { templatefilter: 'self', name: Name })).toHaveLength(2);
  await rig.ec2.deregisterImage({ ImageId });
  expect((await describeImage(rig, SourceImageId)).State).toBe('available');
  expect(await rig.cloud.list('listTemplates', { templatefilter: 'self', name: Name })).toHaveLength(1);
});

test('a resumed CopySnapshot finds its copy, though the source is gone', async () => {
  const { SnapshotId: SourceSnapshotId } = await makeSnapshot(rig, rootId);
  const restoring = rig.calls.hang('createVolume');
  const { SnapshotId } = await rig.ec2.copySnapshot({ SourceSnapshotId, SourceRegion: 'us-east-1' });
  const backup = await backUpDuring(restoring);
  await carryOn();
  await rig.ec2.deleteSnapshot({ SnapshotId: SourceSnapshotId });
  await rig.restore(backup);
  expect((await describeSnapshot(rig, SnapshotId)).State).toBe('completed');
});

test('an undone RegisterImage keeps a template that was finished', async () => {
  const { SnapshotId } = await makeSnapshot(rig, rootId);
  const Name = uniqueName('registered');
  const making = rig.jobs.hang('createTemplate');
  const BlockDeviceMappings = [{ DeviceName: '/dev/sda1', Ebs: { SnapshotId } }];
  const { ImageId } = await rig.ec2.registerImage({ Name, RootDeviceName: '/dev/sda1', BlockDeviceMappings });
  const backup = await backUpDuring(making);
  await carryOn();
  await rig.restore(backup, AS_IF_UNANSWERED);
  expect(await describeImage(rig, ImageId)).toMatchObject({ Name, State: 'available' });
  await rig.ec2.deregisterImage({ ImageId });
});

test('resumed deletions keep a snapshot and an image that their owner was told still exist', async () => {
  const { SnapshotId } = await makeSnapshot(rig, rootId);
  const { ImageId, Name } = await makeImage(rig, instance);
  const calls = ['deleteSnapshot', 'deleteTemplate'].map((command) => rig.calls.hang(command));
  const answers = Promise.allSettled([rig.ec2.deleteSnapshot({ SnapshotId }), rig.ec2.deregisterImage({ ImageId })]);
  const backup = await backUpDuring(...calls);
  for (const command of ['deleteSnapshot', 'deleteTemplate']) rig.jobs.fail(command);
  rig.calls.reset();
  expect(await answers).toMatchObject([{ status: 'rejected' }, { status: 'rejected' }]);
  await carryOn();
  await launch(rig, { ImageId, Placement: { AvailabilityZone } }, never);
  await rig.restore(backup);
  await eventually(async () => expect((await describeSnapshot(rig, SnapshotId)).State).toBe('completed'));
  expect(await cloudSnapshot(rig, SnapshotId)).toBeDefined();
  expect(await cloudTemplate(rig, Name)).toBeDefined();
});
