import { describe, expect, onTestFinished, test } from 'vitest';
import { addressToNumber, numberToAddress } from '../../mappings/cidr.ts';
import { sandboxUsers } from '../../src/sandbox/index.ts';
import { expectError, tagged, tagsOf } from '../support/expect.ts';
import { startGateway } from '../support/gateway.ts';
import {
  describeInstance,
  instancesIn,
  launch,
  launchAll,
  launchRequest,
  stop,
  terminate,
  untilState,
  vmOf,
} from '../support/instances.ts';
import { makePublicSubnet } from '../support/networks.ts';

// These need a cloud with particular limits, so they always run on a sandbox.
async function cloudWith(settings) {
  const gateway = await startGateway({ sandbox: { settings } });
  onTestFinished(() => gateway.close());
  return gateway;
}

async function expectNothingHeld({ cloud, ec2 }) {
  expect(await cloud.list('listVirtualMachines')).toEqual([]);
  expect(await cloud.list('listVolumes')).toEqual([]);
  expect(await cloud.list('listPublicIpAddresses', { issourcenat: false })).toEqual([]);
  expect((await ec2.describeNetworkInterfaces({})).NetworkInterfaces).toEqual([]);
}

const DATA_DISK = [{ DeviceName: '/dev/sdf', Ebs: { VolumeSize: 1, DeleteOnTermination: false } }];

describe('quotas', () => {
  test.for([
    ['max.account.user.vms', '2', 'InstanceLimitExceeded'],
    ['max.account.cpus', '2', 'VcpuLimitExceeded'],
    ['max.account.volumes', '2', 'VolumeLimitExceeded'],
  ])('%s refuses MinCount, and leaves nothing', async ([setting, limit, code]) => {
    const gateway = await cloudWith({ [setting]: limit });
    const request = { MinCount: 3, MaxCount: 3, TagSpecifications: tagged('instance', { blank: '' }) };
    await expectError(launch(gateway, request), code);
    await expectNothingHeld(gateway);
    expect(instancesIn(await gateway.ec2.describeInstances({}))).toEqual([]);
    expect((await gateway.ec2.describeTags({})).Tags).toEqual([]);
  });

  test('MaxCount gets as many as fit, and a termination makes room at once', async () => {
    const gateway = await cloudWith({ 'max.account.user.vms': '2', 'max.account.volumes': '2' });
    const launched = await launchAll(gateway, { MinCount: 1, MaxCount: 5 });
    expect(launched.map(({ AmiLaunchIndex }) => AmiLaunchIndex)).toEqual([0, 1]);
    expect((await gateway.ec2.describeNetworkInterfaces({})).NetworkInterfaces).toHaveLength(2);
    await terminate(gateway, launched[0].InstanceId);
    await launch(gateway);
  });

  test('a disk that does not fit ends the instance', async () => {
    const gateway = await cloudWith({ 'max.account.volumes': '1' });
    const { Instances } = await gateway.ec2.runInstances(
      await launchRequest(gateway, { BlockDeviceMappings: DATA_DISK }),
    );
    const { StateReason } = await untilState(gateway, Instances[0].InstanceId, 'terminated');
    expect(StateReason.Code).toBe('Client.VolumeLimitExceeded');
    await expectNothingHeld(gateway);
  });
});

describe('capacity', () => {
  test('a launch that no host has room for ends terminated, says why, and leaves nothing', async () => {
    const gateway = await cloudWith({});
    const request = await launchRequest(gateway, {
      ...{ InstanceType: 'c5.4xlarge', BlockDeviceMappings: DATA_DISK, DisableApiTermination: true },
      TagSpecifications: tagged('instance', { Name: 'too big' }),
    });
    const [{ InstanceId }] = (await gateway.ec2.runInstances(request)).Instances;
    const { StateReason, Tags } = await untilState(gateway, InstanceId, 'terminated');
    expect(StateReason.Code).toBe('Server.InsufficientInstanceCapacity');
    expect(tagsOf(Tags)).toMatchObject({ Name: 'too big' });
    await expectNothingHeld(gateway);
  });

  test('a start that no host has room for ends stopped', async () => {
    const gateway = await cloudWith({});
    const { InstanceId } = await launch(gateway);
    await stop(gateway, InstanceId);
    await gateway.ec2.modifyInstanceAttribute({ InstanceId, InstanceType: { Value: 'c5.4xlarge' } });
    await gateway.ec2.startInstances({ InstanceIds: [InstanceId] });
    const { StateReason, PublicIpAddress } = await untilState(gateway, InstanceId, 'stopped');
    expect([StateReason.Code, PublicIpAddress]).toEqual(['Server.InsufficientInstanceCapacity', undefined]);
  });
});

test.for([
  ['true', []],
  ['false', [{ state: 'Destroyed', nic: [{ type: 'L2' }] }]],
])('with allow.user.expunge.recover.vm %s, CloudStack keeps %j', async ([mayExpunge, leftovers]) => {
  const gateway = await cloudWith({
    'allow.user.expunge.recover.vm': mayExpunge,
    'allow.user.view.destroyed.vm': 'true',
  });
  const { InstanceId } = await launch(gateway);
  await terminate(gateway, InstanceId);
  expect(await gateway.cloudAs(sandboxUsers.admin).list('listVirtualMachines', { listall: true })).toMatchObject(
    leftovers,
  );
  expect((await describeInstance(gateway, InstanceId)).SubnetId).toBeUndefined();
});

describe('a private address that a destroyed VM still holds', () => {
  const never = () => {};

  /** Fills the addresses after the first instance's with VMs that their owner can no longer see. */
  async function subnetWithHidden(count) {
    const gateway = await cloudWith({});
    const { SubnetId } = await makePublicSubnet(gateway, never);
    const first = await launch(gateway, { SubnetId }, never);
    const { zoneid, templateid, serviceofferingid, nic } = await vmOf(gateway, first.InstanceId);
    const addressAt = (step) => numberToAddress(addressToNumber(first.PrivateIpAddress) + step);
    for (let step = 1; step <= count; step++) {
      const placing = { zoneid, networkids: nic[0].networkid, ipaddress: addressAt(step), startvm: false };
      const { id } = await gateway.cloud.call('deployVirtualMachine', { templateid, serviceofferingid, ...placing });
      await gateway.cloud.call('destroyVirtualMachine', { id });
    }
    const held = async () => (await gateway.ec2.describeNetworkInterfaces({})).NetworkInterfaces.length;
    return { gateway, SubnetId, addressAt, held };
  }

  test('is passed over when the gateway picks, and the refused tries leave nothing', async () => {
    const { gateway, SubnetId, addressAt, held } = await subnetWithHidden(2);
    const launched = await launchAll(gateway, { SubnetId, MinCount: 2, MaxCount: 2 }, never);
    expect(launched.map(({ PrivateIpAddress }) => PrivateIpAddress)).toEqual([addressAt(3), addressAt(4)]);
    expect([await held(), (await gateway.cloud.list('listVirtualMachines')).length]).toEqual([3, 3]);
  });

  test('is tried only once when the request names it', async () => {
    const { gateway, SubnetId, addressAt, held } = await subnetWithHidden(1);
    const commands = await gateway.sandbox.commandsDuring(() =>
      expectError(launch(gateway, { SubnetId, PrivateIpAddress: addressAt(1) }, never), 'InvalidRequest', /expunged/),
    );
    expect([commands.filter((command) => command === 'deployVirtualMachine').length, await held()]).toEqual([1, 1]);
  });

  test('fails a launch after five in a row, and the next goes on from there', async () => {
    const { gateway, SubnetId, addressAt, held } = await subnetWithHidden(6);
    await expectError(launch(gateway, { SubnetId }, never), 'InvalidRequest', /expunged/);
    expect(await held()).toBe(1);
    expect((await launch(gateway, { SubnetId }, never)).PrivateIpAddress).toBe(addressAt(7));
  });
});
