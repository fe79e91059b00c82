import { describe, expect, test } from 'vitest';
import { idFromUuid } from '../../mappings/ids.ts';
import { eventually, expectError, filters, tagged, tagsOf } from '../support/expect.ts';
import { uniqueName, useGateway } from '../support/gateway.ts';
import { cloudVolume, describeVolume, firstZone, GIB, makeVolume, removeVolumeLater } from '../support/storage.ts';

const gateway = useGateway();

const untilModified = (VolumeId) =>
  eventually(async () => {
    const { VolumesModifications } = await gateway.ec2.describeVolumesModifications({ VolumeIds: [VolumeId] });
    expect(VolumesModifications[0].ModificationState).not.toBe('modifying');
    return VolumesModifications[0];
  });

describe('CreateVolume', () => {
  test('makes a volume that reads back as it was asked for', async () => {
    const asked = { AvailabilityZone: await firstZone(gateway), Size: 3, VolumeType: 'gp3', Iops: 3000 };
    const answer = await gateway.ec2.createVolume({ ...asked, TagSpecifications: tagged('volume', { Name: 'data' }) });
    removeVolumeLater(gateway, answer.VolumeId);
    expect(answer).toMatchObject({ ...asked, State: 'creating', Throughput: 125, Encrypted: false });
    expect(tagsOf(answer.Tags)).toEqual({ Name: 'data' });

    await eventually(async () => {
      expect(await describeVolume(gateway, answer.VolumeId)).toMatchObject({ ...asked, State: 'available' });
      const row = await cloudVolume(gateway, answer.VolumeId);
      expect(row).toMatchObject({ size: 3 * GIB, tags: [{ key: 'Name', value: 'data' }] });
    });
  });

  test('makes one volume for one ClientToken', async () => {
    const ClientToken = uniqueName('token');
    const { VolumeId, AvailabilityZone } = await makeVolume(gateway, { ClientToken });
    const again = await gateway.ec2.createVolume({ AvailabilityZone, Size: 1, ClientToken });
    expect(again).toMatchObject({ VolumeId, State: 'available' });
  });

  test.each([
    [{ Size: undefined }, 'MissingParameter', /size/],
    [{ AvailabilityZone: undefined }, 'MissingParameter', /AvailabilityZone/],
    [{ AvailabilityZone: 'nowhere' }, 'InvalidParameterValue', /AvailabilityZone/],
    [{ Size: 0 }, 'InvalidParameterValue', /Size/],
    [{ Size: 16_000 }, 'InvalidParameterValue', /Size/],
    [{ VolumeType: 'floppy' }, 'InvalidParameterValue', /VolumeType/],
    [{ VolumeType: 'gp2', Iops: 100 }, 'InvalidParameterCombination', /Iops/],
    [{ VolumeType: 'io1', Size: 4 }, 'MissingParameter', /Iops/],
    [{ VolumeType: 'gp2', Throughput: 200 }, 'InvalidParameterCombination', /Throughput/],
    [{ SnapshotId: 'snap-0123456789abcdef0' }, 'InvalidSnapshot.NotFound', /snap-/],
    [{ KmsKeyId: 'alias/key' }, 'UnsupportedOperation', /KmsKeyId/],
    [{ MultiAttachEnabled: true }, 'UnsupportedOperation', /MultiAttachEnabled/],
  ])('refuses %j and makes nothing', async (request, code, message) => {
    const mark = uniqueName('refused');
    const valid = {
      AvailabilityZone: await firstZone(gateway),
      Size: 1,
      TagSpecifications: tagged('volume', { mark }),
    };
    await expectError(gateway.ec2.createVolume({ ...valid, ...request }), code, message);
    expect((await gateway.ec2.describeVolumes({ Filters: filters({ 'tag:mark': mark }) })).Volumes).toEqual([]);
  });
});

describe('DescribeVolumes', () => {
  test('filters, and tells an unknown id from a malformed one', async () => {
    const batch = uniqueName('batch');
    const TagSpecifications = tagged('volume', { batch });
    await makeVolume(gateway, { TagSpecifications });
    const { VolumeId } = await makeVolume(gateway, { Size: 2, VolumeType: 'standard', TagSpecifications });
    for (const filter of [{ size: '2' }, { 'volume-type': 'stand*' }, { 'volume-id': [VolumeId, 'vol-gone'] }]) {
      const { Volumes } = await gateway.ec2.describeVolumes({ Filters: filters({ 'tag:batch': batch, ...filter }) });
      expect(Volumes.map((volume) => volume.VolumeId)).toEqual([VolumeId]);
    }
    await expectError(describeVolume(gateway, 'vol-0123456789abcdef0'), 'InvalidVolume.NotFound');
    await expectError(describeVolume(gateway, 'disk'), 'InvalidVolumeID.Malformed');
  });

  test('shows a volume that was made in CloudStack, until it is destroyed there', async () => {
    const [zone] = await gateway.cloud.list('listZones');
    const offering = (await gateway.cloud.list('listDiskOfferings')).find(({ iscustomized }) => iscustomized);
    const { id } = await gateway.cloud.call('createVolume', { zoneid: zone.id, diskofferingid: offering.id, size: 2 });
    removeVolumeLater(gateway, id);
    expect(await describeVolume(gateway, id)).toMatchObject({
      VolumeId: idFromUuid('vol', id),
      Size: 2,
      State: 'available',
    });
    await gateway.cloud.call('deleteVolume', { id });
    await expectError(describeVolume(gateway, id), 'InvalidVolume.NotFound');
  });
});

test('ModifyVolume grows a volume and changes its type', async () => {
  const { VolumeId } = await makeVolume(gateway, { Size: 2 });
  await expectError(
    gateway.ec2.describeVolumesModifications({ VolumeIds: [VolumeId] }),
    'InvalidVolumeModification.NotFound',
  );
  await expectError(gateway.ec2.modifyVolume({ VolumeId, Size: 1 }), 'InvalidParameterValue', /smaller/);
  await expectError(gateway.ec2.modifyVolume({ VolumeId }), 'InvalidParameterCombination');

  const { VolumeModification } = await gateway.ec2.modifyVolume({
    VolumeId,
    Size: 4,
    VolumeType: 'gp3',
  });
  expect(VolumeModification).toMatchObject({
    OriginalSize: 2,
    TargetSize: 4,
    OriginalVolumeType: 'gp2',
    TargetIops: 3000,
  });
  const modified = { Size: 4, VolumeType: 'gp3', Iops: 3000, Throughput: 125 };
  expect(await describeVolume(gateway, VolumeId)).toMatchObject(modified);
  expect(await untilModified(VolumeId)).toMatchObject({ ModificationState: 'completed', Progress: 100 });
  expect(await describeVolume(gateway, VolumeId)).toMatchObject(modified);
  expect((await cloudVolume(gateway, VolumeId)).size).toBe(4 * GIB);
});

test('DescribeVolumeStatus and DescribeVolumeAttribute answer for a volume', async () => {
  const { VolumeId, AvailabilityZone } = await makeVolume(gateway);
  const { VolumeStatuses } = await gateway.ec2.describeVolumeStatus({ VolumeIds: [VolumeId] });
  expect(VolumeStatuses).toMatchObject([{ VolumeId, AvailabilityZone, VolumeStatus: { Status: 'ok' }, Events: [] }]);
  const { AutoEnableIO } = await gateway.ec2.describeVolumeAttribute({ VolumeId, Attribute: 'autoEnableIO' });
  expect(AutoEnableIO).toEqual({ Value: true });
  await expectError(gateway.ec2.describeVolumeAttribute({ VolumeId, Attribute: 'colour' }), 'InvalidParameterValue');
});

test('DeleteVolume removes a volume, even one that is still being made', async () => {
  const { VolumeId } = await makeVolume(gateway);
  await gateway.ec2.deleteVolume({ VolumeId });
  expect(await cloudVolume(gateway, VolumeId)).toBeUndefined();
  await expectError(gateway.ec2.deleteVolume({ VolumeId }), 'InvalidVolume.NotFound');

  const fresh = await gateway.ec2.createVolume({ AvailabilityZone: await firstZone(gateway), Size: 1 });
  await gateway.ec2.deleteVolume({ VolumeId: fresh.VolumeId });
  await eventually(() => expectError(describeVolume(gateway, fresh.VolumeId), 'InvalidVolume.NotFound'));
  expect(await cloudVolume(gateway, fresh.VolumeId)).toBeUndefined();
});

describe("with an operator's tables, on a stock cloud", () => {
  const config = {
    volumeTypes: { standard: 'Small', st1: 'Missing' },
    zones: { aliases: { 'us-east-1x': 'advanced' } },
  };
  const stock = useGateway({ config, sandbox: { encryption: false } });

  test('a zone alias reads back as given', async () => {
    expect((await makeVolume(stock, { AvailabilityZone: 'us-east-1x' })).AvailabilityZone).toBe('us-east-1x');
  });

  test('a type gets its offering, and a fixed offering is grown to the size', async () => {
    const { VolumeId, Size } = await makeVolume(stock, { VolumeType: 'standard', Size: 7 });
    expect(Size).toBe(7);
    expect(await cloudVolume(stock, VolumeId)).toMatchObject({ diskofferingname: 'Small', size: 7 * GIB });
    await stock.ec2.modifyVolume({ VolumeId, VolumeType: 'gp2' });
    await eventually(async () => {
      expect(await cloudVolume(stock, VolumeId)).toMatchObject({ diskofferingname: 'Custom', size: 7 * GIB });
    });
  });

  test('what no offering gives is refused', async () => {
    await expectError(makeVolume(stock, { VolumeType: 'standard', Size: 2 }), 'InvalidParameterValue', /GiB: 5/);
    await expectError(makeVolume(stock, { VolumeType: 'st1', Size: 125 }), 'UnsupportedOperation', /st1/);
    await expectError(makeVolume(stock, { Encrypted: true }), 'UnsupportedOperation', /Encrypted/);
  });

  test('a quota refuses a new or larger volume, and fails a modification whose room is taken meanwhile', async () => {
    await expectError(makeVolume(stock, { Size: 1000 }), 'VolumeLimitExceeded');
    const { VolumeId } = await makeVolume(stock);
    await expectError(stock.ec2.modifyVolume({ VolumeId, Size: 500 }), 'VolumeLimitExceeded', /leaves 199 GiB/);
    const resizing = stock.sandbox.calls.hang('resizeVolume');
    await stock.ec2.modifyVolume({ VolumeId, Size: 150 });
    await makeVolume(stock, { Size: 100 });
    resizing.release();
    await eventually(async () => {
      const { VolumesModifications } = await stock.ec2.describeVolumesModifications({ VolumeIds: [VolumeId] });
      expect(VolumesModifications).toMatchObject([
        { ModificationState: 'failed', StatusMessage: expect.stringMatching(/limit/) },
      ]);
      expect((await describeVolume(stock, VolumeId)).Size).toBe(1);
    });
  });
});
