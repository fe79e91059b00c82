import { STS } from '@aws-sdk/client-sts';
import { beforeAll, describe, expect, test } from 'vitest';
import { sandboxUsers } from '../../src/sandbox/index.ts';
import { expectError, tagged } from '../support/expect.ts';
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

  test.each([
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

    await owner.ec2.modifyImageAttribute({ ImageId, LaunchPermission: { Add: [{ UserId }] } });
    expect(await permissionsOf(owner, ImageId)).toEqual([{ UserId }]);
    expect((await owner.ec2.describeImages({ ExecutableUsers: [UserId] })).Images).toMatchObject([{ ImageId }]);
    const { Images } = await guest.ec2.describeImages({ ExecutableUsers: ['self'] });
    expect(Images).toMatchObject([{ ImageId, OwnerId, Name, Public: false }]);
    expect(Images[0].Tags ?? []).toEqual([]);
    expect((await launch(guest, { ImageId })).ImageId).toBe(ImageId);

    await owner.ec2.modifyImageAttribute({ ImageId, LaunchPermission: { Remove: [{ UserId }] } });
    await expectError(launch(guest, { ImageId }), 'InvalidAMIID.NotFound');
  });
});
