import { afterEach, describe, expect, test } from 'vitest';
import { eventually, expectError, filters } from '../support/expect.ts';
import { uniqueName, useGateway } from '../support/gateway.ts';
import {
  describeInstance,
  instancesIn,
  launch,
  launchRequest,
  stop,
  terminate,
  untilState,
  vmOf,
} from '../support/instances.ts';

const ANSWER_MS = 3000;
const QUOTAS = ['user.vms', 'volumes', 'cpus', 'memory', 'primary.storage', 'public.ips'];

const gateway = useGateway({
  sandbox: { settings: Object.fromEntries(QUOTAS.map((name) => [`max.account.${name}`, '-1'])) },
  config: { operations: { answerMs: ANSWER_MS } },
});

afterEach(() => {
  gateway.sandbox.jobs.reset();
  gateway.sandbox.calls.reset();
});

/** Sends a request again for as long as AWS's tools would. */
async function withRetries(send) {
  for (let tries = 1; ; tries++) {
    try {
      return await send();
    } catch (error) {
      if (error.name !== 'Unavailable' || tries === 20) throw error;
    }
  }
}

/** Each leaves an instance whose job hangs. */
const HUNG = {
  async stop() {
    const { InstanceId } = await launch(gateway);
    const job = gateway.sandbox.jobs.hang('stopVirtualMachine');
    await gateway.ec2.stopInstances({ InstanceIds: [InstanceId] });
    return job.reached.then(() => InstanceId);
  },
  async start() {
    const { InstanceId } = await launch(gateway);
    await stop(gateway, InstanceId);
    const job = gateway.sandbox.jobs.hang('startVirtualMachine');
    await gateway.ec2.startInstances({ InstanceIds: [InstanceId] });
    return job.reached.then(() => InstanceId);
  },
  async reboot() {
    const { InstanceId } = await launch(gateway);
    const job = gateway.sandbox.jobs.hang('rebootVirtualMachine');
    await gateway.ec2.rebootInstances({ InstanceIds: [InstanceId] });
    return job.reached.then(() => InstanceId);
  },
  async 'first start'() {
    const job = gateway.sandbox.jobs.hang('startVirtualMachine');
    const { Instances } = await gateway.ec2.runInstances(await launchRequest(gateway));
    return job.reached.then(() => Instances[0].InstanceId);
  },
};

describe('a job that hangs', () => {
  test.for(Object.keys(HUNG))('in a %s does not hold up a termination', async (change) => {
    const id = await HUNG[change]();
    await terminate(gateway, id);
    expect(await vmOf(gateway, id)).toBeUndefined();
  });

  test.for(Object.keys(HUNG))('in a %s does not hold up a forced stop', async (change) => {
    const id = await HUNG[change]();
    await gateway.ec2.stopInstances({ InstanceIds: [id], Force: true });
    await untilState(gateway, id, 'stopped');
    expect((await vmOf(gateway, id)).state).toBe('Stopped');
  });

  test("in a termination's own stop is passed by a forced termination", async () => {
    const { InstanceId } = await launch(gateway);
    const job = gateway.sandbox.jobs.hang('stopVirtualMachine');
    await gateway.ec2.terminateInstances({ InstanceIds: [InstanceId] });
    await job.reached;
    await gateway.ec2.terminateInstances({ InstanceIds: [InstanceId], Force: true });
    await untilState(gateway, InstanceId, 'terminated');
  });
});

describe('a job that fails', () => {
  test.for([530, 534])('with %i leaves a stop undone, with its reason, until a stop works', async (code) => {
    const { InstanceId } = await launch(gateway);
    const fault = gateway.sandbox.jobs.fail('stopVirtualMachine', { code });
    await gateway.ec2.stopInstances({ InstanceIds: [InstanceId] });
    const { StateReason } = await untilState(gateway, InstanceId, 'running');
    expect(StateReason.Message).toMatch(/could not be stopped/);
    fault.release();
    expect((await stop(gateway, InstanceId)).StateReason.Code).toBe('Client.UserInitiatedShutdown');
  });

  test('with 534 ends a reboot, with its reason', async () => {
    const { InstanceId } = await launch(gateway);
    gateway.sandbox.jobs.fail('rebootVirtualMachine', { code: 534 });
    await gateway.ec2.rebootInstances({ InstanceIds: [InstanceId] });
    await eventually(async () => {
      expect((await describeInstance(gateway, InstanceId)).StateReason?.Message).toMatch(/could not be rebooted/);
    });
  });

  test.for(['deployVirtualMachine', 'startVirtualMachine'])('with 534 in %s ends a launch', async (command) => {
    gateway.sandbox.jobs.fail(command, { code: 534 });
    const [{ InstanceId }] = (await gateway.ec2.runInstances(await launchRequest(gateway))).Instances;
    expect((await untilState(gateway, InstanceId, 'terminated')).StateReason.Code).toMatch(/^Server\./);
    expect(await vmOf(gateway, InstanceId)).toBeUndefined();
  });

  test('with 534 once is tried again', async () => {
    const { InstanceId } = await launch(gateway);
    gateway.sandbox.jobs.fail('stopVirtualMachine', { code: 534, times: 1 });
    await stop(gateway, InstanceId);
    expect((await vmOf(gateway, InstanceId)).state).toBe('Stopped');
  });
});

describe('a placement group', () => {
  test('is made, left and deleted while its jobs hang', async () => {
    const GroupName = uniqueName('slow');
    const { InstanceId } = await launch(gateway);
    await stop(gateway, InstanceId);
    gateway.sandbox.jobs.hang('createAffinityGroup');
    await gateway.ec2.createPlacementGroup({ GroupName, Strategy: 'spread' });
    await expectError(gateway.ec2.createPlacementGroup({ GroupName }), 'InvalidPlacementGroup.Duplicate');
    gateway.sandbox.jobs.hang('deleteAffinityGroup');
    gateway.sandbox.jobs.hang('updateVMAffinityGroup');
    await Promise.all([
      gateway.ec2.deletePlacementGroup({ GroupName }),
      gateway.ec2.modifyInstancePlacement({ InstanceId, GroupName: '' }),
    ]);
    await expectError(
      gateway.ec2.describePlacementGroups({ GroupNames: [GroupName] }),
      'InvalidPlacementGroup.Unknown',
    );
  });
});

describe('a retry', () => {
  test.for([
    ['registerSSHKeyPair', (name) => gateway.ec2.createKeyPair({ KeyName: name, KeyType: 'ed25519' })],
    ['createAffinityGroup', (name) => gateway.ec2.createPlacementGroup({ GroupName: name })],
  ])('of a request that was late in %s is not told of a duplicate', async ([command, create]) => {
    const name = uniqueName('late');
    const call = gateway.sandbox.calls.hang(command, { times: 1 });
    await expectError(create(name), 'Unavailable');
    call.release();
    await withRetries(() => create(name));
    const listing = command === 'registerSSHKeyPair' ? 'listSSHKeyPairs' : 'listAffinityGroups';
    expect((await gateway.cloud.list(listing)).filter((each) => each.name.startsWith(name))).toHaveLength(1);
  });

  test.for([
    ['key pair', (name) => gateway.ec2.createKeyPair({ KeyName: name, KeyType: 'ed25519' })],
    [
      'template',
      (name) => gateway.ec2.createLaunchTemplate({ LaunchTemplateName: name, LaunchTemplateData: { KeyName: 'a' } }),
    ],
  ])('that races for the name of a %s has one winner', async ([, create]) => {
    const name = uniqueName('race');
    const outcomes = await Promise.allSettled([create(name), create(name), create(name)]);
    const codes = outcomes.flatMap(({ reason }) => reason?.name ?? []);
    expect(codes).toEqual(Array(2).fill(expect.stringMatching(/Duplicate|AlreadyExists/)));
  });
});

test('a launch of 100 is answered while its jobs hang, and its retries make no more', async () => {
  gateway.sandbox.jobs.hang('deployVirtualMachine');
  const request = await launchRequest(gateway, { MinCount: 100, MaxCount: 100, ClientToken: uniqueName('many') });
  const before = (await gateway.cloud.list('listVirtualMachines', { details: 'min' })).length;
  const { Instances } = await withRetries(() => gateway.ec2.runInstances(request));
  expect(Instances.map(({ State }) => State.Name)).toEqual(Array(100).fill('pending'));
  const Filters = filters({ 'client-token': request.ClientToken });
  expect(instancesIn(await gateway.ec2.describeInstances({ Filters }))).toHaveLength(100);
  // A picked address can be held by an earlier test's destroyed VM. That deploy leaves a VM in Error for a moment.
  await eventually(async () =>
    expect(await gateway.cloud.list('listVirtualMachines', { details: 'min' })).toHaveLength(before + 100),
  );
});
