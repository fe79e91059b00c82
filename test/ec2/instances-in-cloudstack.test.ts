import { describe, expect, test } from 'vitest';
import { sandboxUsers } from '../../src/sandbox/index.ts';
import { eventually, expectError, tagged } from '../support/expect.ts';
import { uniqueName, useGateway } from '../support/gateway.ts';
import {
  deployDirectly,
  describeInstance,
  idOf,
  instancesIn,
  launch,
  stop,
  terminate,
  vmOf,
} from '../support/instances.ts';

describe('a VM made in CloudStack', () => {
  const gateway = useGateway();

  test('is described and managed like any instance', async () => {
    const vm = await deployDirectly(gateway);
    const InstanceId = idOf('i', vm.id);
    expect(await describeInstance(gateway, InstanceId)).toMatchObject({
      State: { Name: 'running' },
      InstanceType: vm.serviceofferingname,
      PrivateIpAddress: vm.nic[0].ipaddress,
      BlockDeviceMappings: [{ Ebs: { DeleteOnTermination: true } }],
    });
    await stop(gateway, InstanceId);
    await gateway.ec2.modifyInstanceAttribute({ InstanceId, InstanceType: { Value: 't3.nano' } });
    expect((await describeInstance(gateway, InstanceId)).InstanceType).toBe('t3.nano');
    await terminate(gateway, InstanceId);
    expect(await vmOf(gateway, InstanceId)).toBeUndefined();
  });

  test('on a custom offering has a type that DescribeInstanceTypes knows', async ({ skip }) => {
    const offerings = await gateway.cloud.list('listServiceOfferings');
    const open = offerings.find(({ iscustomized, cpuspeed }) => iscustomized && !cpuspeed);
    skip(!open, 'the cloud has no unconstrained offering');
    const details = [{ cpuNumber: 3, cpuSpeed: 500, memory: 700 }];
    const vm = await deployDirectly(gateway, { serviceofferingid: open.id, details });
    const { InstanceType } = await describeInstance(gateway, idOf('i', vm.id));
    expect((await gateway.ec2.describeInstanceTypes({ InstanceTypes: [InstanceType] })).InstanceTypes).toMatchObject([
      { InstanceType, VCpuInfo: { DefaultVCpus: 3 }, MemoryInfo: { SizeInMiB: 700 } },
    ]);
  });
});

describe('a change made in CloudStack', () => {
  const gateway = useGateway();

  test('to the state or the size shows at once', async () => {
    const { InstanceId } = await launch(gateway);
    const { id, serviceofferingid } = await vmOf(gateway, InstanceId);
    const offerings = await gateway.cloud.list('listServiceOfferings');
    const other = offerings.find((each) => !each.iscustomized && each.id !== serviceofferingid);
    await gateway.cloud.call('stopVirtualMachine', { id });
    await gateway.cloud.call('changeServiceForVirtualMachine', { id, serviceofferingid: other.id });
    expect(await describeInstance(gateway, InstanceId)).toMatchObject({
      State: { Name: 'stopped' },
      InstanceType: other.name,
    });
  });
});

describe('a VM destroyed in CloudStack', () => {
  const gateway = useGateway({ sandbox: {}, config: { operations: { reconcileMs: 200 } } });

  test('is gone, and its public address is given back', async () => {
    const { InstanceId, PublicIpAddress: ipaddress } = await launch(gateway);
    expect(await gateway.cloud.list('listPublicIpAddresses', { ipaddress })).toHaveLength(1);
    await gateway.cloud.call('destroyVirtualMachine', { id: (await vmOf(gateway, InstanceId)).id });
    await expectError(describeInstance(gateway, InstanceId), 'InvalidInstanceID.NotFound');
    await eventually(async () => expect(await gateway.cloud.list('listPublicIpAddresses', { ipaddress })).toEqual([]));
  });
});

describe('a key that is bound to a project', () => {
  const gateway = useGateway({ sandbox: {} });

  async function inTeam({ key, secret }) {
    const [{ id }] = await gateway.cloud.list('listProjects', { name: 'team' });
    return { ec2: gateway.ec2As({ key: `${key}@team`, secret }), cloud: gateway.cloudAs({ key, secret }, id) };
  }

  test("works on the project's resources, as every member does", async () => {
    const [one, other] = [await inTeam(sandboxUsers.tenant1), await inTeam(sandboxUsers.tenant2)];
    const { KeyName } = await one.ec2.createKeyPair({ KeyName: uniqueName('team'), KeyType: 'ed25519' });
    const instance = await launch(one, { KeyName, TagSpecifications: tagged('instance', { blank: '' }) });
    expect((await vmOf(one, instance.InstanceId)).project).toBe('team');
    expect(await describeInstance(other, instance.InstanceId)).toEqual(instance);

    expect(instancesIn(await gateway.ec2.describeInstances({}))).toEqual([]);
    await expectError(gateway.ec2.describeKeyPairs({ KeyNames: [KeyName] }), 'InvalidKeyPair.NotFound');
    await terminate(other, instance.InstanceId);
    expect(await vmOf(one, instance.InstanceId)).toBeUndefined();
  });
});
