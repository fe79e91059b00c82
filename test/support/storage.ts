import { expect } from 'vitest';
import { idFromUuid } from '../../mappings/ids.ts';
import { eventually, filters } from './expect.ts';
import { afterTest, uniqueName } from './gateway.ts';
import { untilState } from './instances.ts';

export const GIB = 2 ** 30;

export const describeVolume = async ({ ec2 }, id) => (await ec2.describeVolumes({ VolumeIds: [id] })).Volumes[0];
export const describeSnapshot = async ({ ec2 }, id) =>
  (await ec2.describeSnapshots({ SnapshotIds: [id] })).Snapshots[0];
export const describeImage = async ({ ec2 }, id) => (await ec2.describeImages({ ImageIds: [id] })).Images[0];

export const cloudVolume = async ({ cloud }, id) =>
  (await cloud.list('listVolumes')).find((row) => idFromUuid('vol', row.id) === id);
export const cloudSnapshot = async ({ cloud }, name) => (await cloud.list('listSnapshots', { name }))[0];
export const cloudTemplate = async ({ cloud }, name) =>
  (await cloud.list('listTemplates', { templatefilter: 'self', name }))[0];

export const firstZone = async ({ ec2 }) => (await ec2.describeAvailabilityZones({})).AvailabilityZones[0].ZoneName;

/** Waits for a passing state to end, and expects the state that follows. */
async function settle(read, passing, expected) {
  const thing = await eventually(async () => {
    const current = await read();
    expect(current.State).not.toBe(passing);
    return current;
  });
  expect(thing.State, thing.StateMessage ?? thing.StateReason?.Message).toBe(expected);
  return thing;
}

export const untilCompleted = (gateway, id) => settle(() => describeSnapshot(gateway, id), 'pending', 'completed');
export const untilImageReady = (gateway, id) => settle(() => describeImage(gateway, id), 'pending', 'available');

/** Waits until a volume's attachments are in these states. */
export const untilAttachments = (gateway, id, states) =>
  eventually(async () => {
    const volume = await describeVolume(gateway, id);
    expect(volume.Attachments.map(({ State }) => State)).toEqual(states);
    return volume;
  });

async function removeVolume(gateway, VolumeId) {
  if ((await describeVolume(gateway, VolumeId)).Attachments.length > 0) {
    await gateway.ec2.detachVolume({ VolumeId });
    await untilAttachments(gateway, VolumeId, []);
  }
  await gateway.ec2.deleteVolume({ VolumeId });
  await eventually(async () => expect(await cloudVolume(gateway, VolumeId)).toBeUndefined());
}

export const removeVolumeLater = (gateway, id) => afterTest(() => removeVolume(gateway, id));

/** An available volume, which is deleted after the test. */
export async function makeVolume(gateway, request = {}) {
  const defaults = { AvailabilityZone: await firstZone(gateway), Size: request.SnapshotId ? undefined : 1 };
  const { VolumeId } = await gateway.ec2.createVolume({ ...defaults, ...request });
  removeVolumeLater(gateway, VolumeId);
  return settle(() => describeVolume(gateway, VolumeId), 'creating', 'available');
}

export async function attachNew(gateway, { InstanceId, Placement }, Device, request = {}) {
  const { VolumeId } = await makeVolume(gateway, { AvailabilityZone: Placement.AvailabilityZone, ...request });
  await gateway.ec2.attachVolume({ VolumeId, InstanceId, Device });
  return untilAttachments(gateway, VolumeId, ['attached']);
}

export const removeSnapshotLater = (gateway, SnapshotId) =>
  afterTest(async () => {
    await gateway.ec2.deleteSnapshot({ SnapshotId });
    await eventually(async () => expect(await cloudSnapshot(gateway, SnapshotId)).toBeUndefined());
  });

/** A completed snapshot, which is deleted after the test. */
export async function makeSnapshot(gateway, VolumeId, request = {}) {
  const { SnapshotId } = await gateway.ec2.createSnapshot({ VolumeId, ...request });
  removeSnapshotLater(gateway, SnapshotId);
  return untilCompleted(gateway, SnapshotId);
}

export const snapshotsIn = ({ BlockDeviceMappings }) => BlockDeviceMappings.flatMap(({ Ebs }) => Ebs?.SnapshotId ?? []);

/** Waits for a new image. It is deregistered after the test, and its snapshots are deleted. */
export async function adoptImage(gateway, { ImageId }, later = afterTest) {
  const ids = snapshotsIn(await describeImage(gateway, ImageId));
  later(async () => {
    const { ec2 } = gateway;
    const { Images } = await ec2.describeImages({ Filters: filters({ 'image-id': ImageId }) });
    if (Images.length > 0) await ec2.deregisterImage({ ImageId });
    const { Snapshots } = await ec2.describeSnapshots({ Filters: filters({ 'snapshot-id': ids }) });
    for (const { SnapshotId } of Snapshots) await ec2.deleteSnapshot({ SnapshotId });
  });
  return untilImageReady(gateway, ImageId);
}

export async function makeImage(gateway, { InstanceId }, request = {}, later = afterTest) {
  const answer = await gateway.ec2.createImage({ InstanceId, Name: uniqueName('image'), NoReboot: true, ...request });
  return adoptImage(gateway, answer, later);
}

export async function stop(gateway, { InstanceId }) {
  await gateway.ec2.stopInstances({ InstanceIds: [InstanceId] });
  return untilState(gateway, InstanceId, 'stopped');
}

/** An instance's volumes, by device name. */
export async function disksOf({ ec2 }, { InstanceId }) {
  const { Volumes } = await ec2.describeVolumes({ Filters: filters({ 'attachment.instance-id': InstanceId }) });
  return Object.fromEntries(Volumes.map((volume) => [volume.Attachments[0].Device, volume]));
}
