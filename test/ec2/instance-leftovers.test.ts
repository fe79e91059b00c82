import { describe, expect, onTestFinished, test } from 'vitest';
import { eventually, expectError } from '../support/expect.ts';
import { startGateway, uniqueName, useGateway } from '../support/gateway.ts';
import { idOf, launch, stop, terminate, vmOf, zonesByKind } from '../support/instances.ts';

describe("an image that holds its builder's key", () => {
  const gateway = useGateway();

  test('gives it to no instance', async () => {
    const { ec2, cloud } = gateway;
    const createKey = async (label) => {
      const { KeyName } = await ec2.createKeyPair({ KeyName: uniqueName(label), KeyType: 'ed25519' });
      gateway.afterFile(() => ec2.deleteKeyPair({ KeyName }));
      return KeyName;
    };
    const builder = await launch(gateway, { KeyName: await createKey('builder') });
    await stop(gateway, builder.InstanceId);
    const vm = await vmOf(gateway, builder.InstanceId);
    const [root] = await cloud.list('listVolumes', { virtualmachineid: vm.id });
    const name = uniqueName('built');
    const template = await cloud.call('createTemplate', {
      name,
      displaytext: name,
      volumeid: root.id,
      ostypeid: vm.ostypeid,
      details: [{ 'Encrypted.Password': 'c2VjcmV0', keyboard: 'uk' }],
    });
    gateway.afterFile(() => cloud.call('deleteTemplate', { id: template.id, forced: true }));
    expect(template.details['SSH.PublicKey']).toBe(vm.details['SSH.PublicKey']);

    const ImageId = idOf('ami', template.id);
    const KeyName = await createKey('own');
    const [keyless, keyed] = await Promise.all([
      launch(gateway, { ImageId, InstanceType: 't3.nano' }),
      launch(gateway, { ImageId, KeyName }),
    ]);
    const { details, memory } = await vmOf(gateway, keyless.InstanceId);
    expect(Object.keys(details).filter((key) => /^SSH|Password/.test(key))).toEqual([]);
    expect([keyless.KeyName, details.keyboard, memory]).toEqual([undefined, 'uk', 512]);
    expect(keyed.KeyName).toBe(KeyName);
    expect((await ec2.getPasswordData({ InstanceId: keyed.InstanceId })).PasswordData).toBe('');
  });
});

describe('an instance whose disks CloudStack will not detach', () => {
  const gateway = useGateway({ sandbox: { settings: { 'allow.user.expunge.recover.vm': 'true' } } });

  test.for([
    ['an instance snapshot', (id) => gateway.cloud.call('createVMSnapshot', { virtualmachineid: id })],
    ['a backup', (id) => gateway.sandbox.vms.addBackup(id)],
  ])('because of %s is terminated, and only the disk that was to stay is left', async ([, pin]) => {
    const BlockDeviceMappings = [
      { DeviceName: '/dev/sdf', Ebs: { VolumeSize: 1, DeleteOnTermination: true } },
      { DeviceName: '/dev/sdg', Ebs: { VolumeSize: 2, DeleteOnTermination: false } },
    ];
    const { InstanceId } = await launch(gateway, { BlockDeviceMappings });
    await pin((await vmOf(gateway, InstanceId)).id);
    await terminate(gateway, InstanceId);
    expect(await vmOf(gateway, InstanceId)).toBeUndefined();
    const { Volumes } = await gateway.ec2.describeVolumes({});
    expect(Volumes).toMatchObject([{ Size: 2, State: 'available' }]);
    await gateway.ec2.deleteVolume({ VolumeId: Volumes[0].VolumeId });
    await eventually(async () => expect(await gateway.cloud.list('listVolumes', { type: 'DATADISK' })).toEqual([]));
  });
});

test('a change of groups that CloudStack 4.19 ignores is refused', async () => {
  const settings = { 'network.securitygroups.defaultadding': 'false' };
  const gateway = await startGateway({ sandbox: { version: '4.19.1.0', settings } });
  onTestFinished(() => gateway.close());
  const { advancedWithGroups: AvailabilityZone } = await zonesByKind(gateway);
  const { InstanceId, VpcId, Architecture } = await launch(gateway, { Placement: { AvailabilityZone } });
  expect(Architecture).toBe('x86_64');
  await stop(gateway, InstanceId);
  const { GroupId } = await gateway.ec2.createSecurityGroup({ GroupName: 'other', Description: 'other', VpcId });
  const change = gateway.ec2.modifyInstanceAttribute({ InstanceId, Groups: [GroupId] });
  await expectError(change, 'UnsupportedOperation', /defaultadding/);
});
