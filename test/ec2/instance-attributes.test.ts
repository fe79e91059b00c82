import { beforeAll, describe, expect, test } from 'vitest';
import { expectError } from '../support/expect.ts';
import { afterTest, useGateway } from '../support/gateway.ts';
import { describeInstance, launch, launchRequest, stop, terminate, untilState, vmOf } from '../support/instances.ts';

const gateway = useGateway();

const read = (InstanceId, Attribute) => gateway.ec2.describeInstanceAttribute({ InstanceId, Attribute });
const modify = (InstanceId, change) => gateway.ec2.modifyInstanceAttribute({ InstanceId, ...change });
const base64 = (text) => Buffer.from(text).toString('base64');

test('the type changes while the instance is stopped', async () => {
  const { InstanceId } = await launch(gateway);
  await expectError(modify(InstanceId, { InstanceType: { Value: 't3.small' } }), 'IncorrectInstanceState');
  await stop(gateway, InstanceId);
  for (const Value of ['t3.small', 't3a.small', 't2.medium']) {
    await modify(InstanceId, { Attribute: 'instanceType', Value });
    expect((await read(InstanceId, 'instanceType')).InstanceType).toEqual({ Value });
  }
  await expectError(modify(InstanceId, { InstanceType: { Value: 'z9.huge' } }), 'InvalidParameterValue');
  await gateway.ec2.startInstances({ InstanceIds: [InstanceId] });
  expect((await untilState(gateway, InstanceId, 'running')).InstanceType).toBe('t2.medium');
  expect((await vmOf(gateway, InstanceId)).memory).toBeGreaterThanOrEqual(4096);
});

test('user data of the largest size reads back, and can be replaced and removed', async () => {
  const UserData = base64('#!/bin/sh\n'.padEnd(16_384, '>?~'));
  const { InstanceId } = await launch(gateway, { UserData });
  expect((await read(InstanceId, 'userData')).UserData).toEqual({ Value: UserData });
  const replacement = { UserData: { Value: Buffer.from('second') } };
  await expectError(modify(InstanceId, replacement), 'IncorrectInstanceState');
  await stop(gateway, InstanceId);
  await modify(InstanceId, replacement);
  const virtualmachineid = (await vmOf(gateway, InstanceId)).id;
  expect((await gateway.cloud.call('getVirtualMachineUserData', { virtualmachineid })).userdata).toBe(base64('second'));
  await modify(InstanceId, { UserData: { Value: Buffer.alloc(0) } });
  expect((await read(InstanceId, 'userData')).UserData).toEqual({});
});

async function expectProtectionFromTheStart(on) {
  const { ec2 } = on;
  const [{ InstanceId }] = (await ec2.runInstances(await launchRequest(on, { DisableApiTermination: true }))).Instances;
  afterTest(async () => {
    await ec2.modifyInstanceAttribute({ InstanceId, Attribute: 'disableApiTermination', Value: 'False' });
    await terminate(on, InstanceId);
  });
  await expectError(ec2.terminateInstances({ InstanceIds: [InstanceId] }), 'OperationNotPermitted');
  await untilState(on, InstanceId, 'running');
  await expectError(ec2.terminateInstances({ InstanceIds: [InstanceId] }), 'OperationNotPermitted');
  return InstanceId;
}

test("termination protection holds from the launch on, and is CloudStack's own", async ({ skip }) => {
  const InstanceId = await expectProtectionFromTheStart(gateway);
  const { id, deleteprotection } = await vmOf(gateway, InstanceId);
  skip(deleteprotection === undefined, 'CloudStack is older than 4.20');
  expect(deleteprotection).toBe(true);
  await gateway.cloud.call('updateVirtualMachine', { id, deleteprotection: false });
  expect((await read(InstanceId, 'disableApiTermination')).DisableApiTermination).toEqual({ Value: false });
});

describe('before CloudStack 4.20', () => {
  const old = useGateway({ sandbox: { version: '4.18.2.0' } });

  test('the gateway holds the protection', async () => {
    expect((await vmOf(old, await expectProtectionFromTheStart(old))).deleteprotection).toBeFalsy();
  });
});

describe('on a running instance', () => {
  let InstanceId;
  beforeAll(async () => void ({ InstanceId } = await launch(gateway, {}, gateway.afterFile)));

  test('stop protection also stops a termination', async () => {
    await modify(InstanceId, { DisableApiStop: { Value: true } });
    afterTest(() => modify(InstanceId, { DisableApiStop: { Value: false } }));
    expect((await read(InstanceId, 'disableApiStop')).DisableApiStop).toEqual({ Value: true });
    await expectError(gateway.ec2.stopInstances({ InstanceIds: [InstanceId] }), 'OperationNotPermitted');
    await expectError(gateway.ec2.terminateInstances({ InstanceIds: [InstanceId] }), 'OperationNotPermitted');
  });

  test('attributes agree with DescribeInstances', async () => {
    const instance = await describeInstance(gateway, InstanceId);
    expect((await read(InstanceId, 'groupSet')).Groups).toEqual(instance.SecurityGroups);
    expect((await read(InstanceId, 'blockDeviceMapping')).BlockDeviceMappings).toEqual(instance.BlockDeviceMappings);
    expect((await read(InstanceId, 'rootDeviceName')).RootDeviceName.Value).toBe(instance.RootDeviceName);
    expect((await read(InstanceId, 'sourceDestCheck')).SourceDestCheck.Value).toBe(true);
    expect((await read(InstanceId, 'kernel')).KernelId).toEqual({});
    await expectError(read(InstanceId, 'colour'), 'InvalidParameterValue', /colour/);
  });

  test.for([
    [{}, 'InvalidParameterCombination'],
    [{ Attribute: 'colour' }, 'InvalidParameterValue'],
    [{ Attribute: 'disableApiStop' }, 'MissingParameter'],
    [{ Attribute: 'disableApiStop', Value: 'perhaps' }, 'InvalidParameterValue'],
    [{ DisableApiStop: { Value: true }, DisableApiTermination: { Value: true } }, 'InvalidParameterCombination'],
    [{ InstanceInitiatedShutdownBehavior: { Value: 'explode' } }, 'InvalidParameterValue'],
    [{ Groups: ['sg-0123456789abcdef0'] }, 'InvalidGroup.NotFound'],
  ])('the change %j is refused', ([change, code]) => expectError(modify(InstanceId, change), code));

  test('what CloudStack lacks is answered truthfully', async () => {
    const { ec2 } = gateway;
    await modify(InstanceId, { InstanceInitiatedShutdownBehavior: { Value: 'stop' } });
    await ec2.resetInstanceAttribute({ InstanceId, Attribute: 'sourceDestCheck' });
    await expectError(ec2.resetInstanceAttribute({ InstanceId, Attribute: 'instanceType' }), 'InvalidParameterValue');
    expect((await ec2.getConsoleOutput({ InstanceId })).Output).toBe('');
    expect((await ec2.getPasswordData({ InstanceId })).PasswordData).toBe('');
    expect((await ec2.describeIamInstanceProfileAssociations({})).IamInstanceProfileAssociations).toEqual([]);
  });
});
