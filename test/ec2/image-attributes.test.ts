import { STS } from '@aws-sdk/client-sts';
import { beforeAll, describe, expect, test } from 'vitest';
import { sandboxUsers } from '../../src/sandbox/index.ts';
import { expectError, filters, tagged, tagsOf } from '../support/expect.ts';
import { clientOptions, useGateway } from '../support/gateway.ts';
import { baseImage, launch } from '../support/instances.ts';
import { cloudTemplate, describeImage, makeImage } from '../support/storage.ts';

const permissionsOf = async ({ ec2 }, ImageId) =>
  (await ec2.describeImageAttribute({ ImageId, Attribute: 'launchPermission' })).LaunchPermissions;

describe('for its owner', () => {
  const gateway = useGateway();
  let ImageId;
  let Name;

  beforeAll(async () => {
    const instance = await launch(gateway, {}, gateway.afterFile);
    ({ ImageId, Name } = await makeImage(gateway, instance, {}, gateway.afterFile));
  });

  const description = async () =>
    (await gateway.ec2.describeImageAttribute({ ImageId, Attribute: 'description' })).Description?.Value;

  test('the description changes in either form of the request, and in CloudStack', async () => {
    await gateway.ec2.modifyImageAttribute({ ImageId, Description: { Value: 'first' } });
    expect(await description()).toBe('first');
    await gateway.ec2.modifyImageAttribute({ ImageId, Attribute: 'description', Value: 'second' });
    const { id, displaytext } = await cloudTemplate(gateway, Name);
    expect([await description(), displaytext]).toEqual(['second', 'second']);
    await gateway.cloud.call('updateTemplate', { id, displaytext: 'third' });
    expect(await description()).toBe('third');
    await gateway.ec2.modifyImageAttribute({ ImageId, Description: { Value: '' } });
    expect(await description()).toBeUndefined();
  });

  test('the image is made public, and private again', async () => {
    await gateway.ec2.modifyImageAttribute({
      ImageId,
      Attribute: 'launchPermission',
      OperationType: 'add',
      UserGroups: ['all'],
    });
    expect(await permissionsOf(gateway, ImageId)).toEqual([{ Group: 'all' }]);
    expect((await cloudTemplate(gateway, Name)).ispublic).toBe(true);
    await gateway.ec2.modifyImageAttribute({ ImageId, LaunchPermission: { Remove: [{ Group: 'all' }] } });
    expect((await describeImage(gateway, ImageId)).Public).toBe(false);
    await gateway.ec2.modifyImageAttribute({ ImageId, LaunchPermission: { Add: [{ Group: 'all' }] } });
    await gateway.ec2.resetImageAttribute({ ImageId, Attribute: 'launchPermission' });
    expect(await permissionsOf(gateway, ImageId)).toEqual([]);
  });

  test('IMDS support reads back, and is disclosed', async () => {
    await gateway.ec2.modifyImageAttribute({ ImageId, ImdsSupport: { Value: 'v2.0' } });
    const { ImdsSupport, Tags } = await describeImage(gateway, ImageId);
    expect([ImdsSupport, tagsOf(Tags)]).toEqual(['v2.0', { 'aws:cloudstack:imdsv2': 'not-enforced' }]);
    expect((await gateway.ec2.describeImageAttribute({ ImageId, Attribute: 'imdsSupport' })).ImdsSupport).toEqual({
      Value: 'v2.0',
    });
  });

  test('protection stops a deregistration until it is disabled', async () => {
    await gateway.ec2.enableImageDeregistrationProtection({ ImageId });
    expect((await describeImage(gateway, ImageId)).DeregistrationProtection).toBe('enabled-without-cooldown');
    await expectError(gateway.ec2.deregisterImage({ ImageId }), 'OperationNotPermitted', /protection/);
    expect(await gateway.ec2.disableImageDeregistrationProtection({ ImageId })).toMatchObject({ Return: 'disabled' });
  });

  test.each([
    [{ ImdsSupport: { Value: 'v1.0' } }, 'UnsupportedOperation'],
    [{ UserIds: ['123456789012'] }, 'InvalidParameterValue'],
    [{}, 'InvalidParameterCombination'],
    [{ Attribute: 'description' }, 'MissingParameter'],
    [{ LaunchPermission: { Add: [{ Group: 'all' }, { UserId: '123456789012' }] } }, 'InvalidAMIAttributeItemValue'],
    [{ LaunchPermission: { Add: [{ Group: 'friends' }] } }, 'InvalidAMIAttributeItemValue'],
    [{ LaunchPermission: { Add: [{ OrganizationArn: 'arn:aws:organizations' }] } }, 'UnsupportedOperation'],
  ])('the change %j is refused whole', async (request, code) => {
    await expectError(gateway.ec2.modifyImageAttribute({ ImageId, ...request }), code);
    expect(await permissionsOf(gateway, ImageId)).toEqual([]);
  });

  test("another's image cannot be changed", async () => {
    const other = { ImageId: await baseImage(gateway) };
    await expectError(gateway.ec2.modifyImageAttribute({ ...other, Description: { Value: 'mine' } }), 'AuthFailure');
    await expectError(gateway.ec2.deregisterImage(other), 'AuthFailure');
  });
});

describe('between two accounts', () => {
  const owner = useGateway({ sandbox: {} });

  test('a shared image has one id for both, and can be launched until it is withdrawn', async () => {
    const guest = { ec2: owner.ec2As(sandboxUsers.tenant2) };
    const { Account: UserId } = await new STS(clientOptions(owner.url, sandboxUsers.tenant2)).getCallerIdentity({});
    const TagSpecifications = tagged('image', { private: 'note' });
    const { ImageId, OwnerId, Name } = await makeImage(owner, await launch(owner), { TagSpecifications });
    await expectError(describeImage(guest, ImageId), 'InvalidAMIID.NotFound');

    // Packer names the account twice.
    await owner.ec2.modifyImageAttribute({ ImageId, UserIds: [UserId], LaunchPermission: { Add: [{ UserId }] } });
    expect(await permissionsOf(owner, ImageId)).toEqual([{ UserId }]);
    expect((await owner.ec2.describeImages({ ExecutableUsers: [UserId] })).Images).toMatchObject([{ ImageId }]);
    const { Images } = await guest.ec2.describeImages({ ExecutableUsers: ['self'] });
    expect(Images).toMatchObject([{ ImageId, OwnerId, Name, Public: false }]);
    expect(Images[0].Tags ?? []).toEqual([]);
    expect((await launch(guest, { ImageId })).ImageId).toBe(ImageId);

    await owner.ec2.modifyImageAttribute({ ImageId, LaunchPermission: { Remove: [{ UserId }] } });
    await expectError(launch(guest, { ImageId }), 'InvalidAMIID.NotFound');
  });

  test('a deprecated image is listed for its owner, and for others only when they ask', async () => {
    const guest = owner.ec2As(sandboxUsers.tenant2);
    const { ImageId, Name } = await makeImage(owner, await launch(owner));
    await owner.ec2.modifyImageAttribute({
      ImageId,
      UserGroups: ['all'],
      LaunchPermission: { Add: [{ Group: 'all' }] },
    });
    const count = async (ec2, request) =>
      (await ec2.describeImages({ Filters: filters({ name: Name }), ...request })).Images.length;
    const minute = Math.floor(Date.now() / 60_000) * 60_000;
    await expectError(owner.ec2.enableImageDeprecation({ ImageId, DeprecateAt: new Date(0) }), 'InvalidParameterValue');
    await owner.ec2.enableImageDeprecation({ ImageId, DeprecateAt: new Date(minute + 3_610_000) });
    expect((await describeImage(owner, ImageId)).DeprecationTime).toBe(new Date(minute + 3_600_000).toISOString());
    expect(await count(guest)).toBe(1);

    await owner.ec2.enableImageDeprecation({ ImageId, DeprecateAt: new Date(Date.now() - 31_000) });
    const counts = [
      count(owner.ec2),
      count(guest),
      count(guest, { IncludeDeprecated: true }),
      count(guest, { ImageIds: [ImageId] }),
    ];
    expect(await Promise.all(counts)).toEqual([1, 0, 1, 1]);
    await owner.ec2.disableImageDeprecation({ ImageId });
    expect(await count(guest)).toBe(1);
  });

  test('a cooldown protects an image after its protection is disabled', async () => {
    const { ImageId } = await makeImage(owner, await launch(owner), {}, () => {});
    await owner.ec2.enableImageDeregistrationProtection({ ImageId, WithCooldown: true });
    await owner.ec2.enableImageDeregistrationProtection({ ImageId });
    expect((await owner.ec2.disableImageDeregistrationProtection({ ImageId })).Return).toMatch(/^disabled-until /);
    await expectError(owner.ec2.deregisterImage({ ImageId }), 'OperationNotPermitted', /disabled-until/);
  });
});
