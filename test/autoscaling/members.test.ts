import { describe, expect, it } from 'vitest';
import { eventually, expectError, tagsOf } from '../support/expect.ts';
import { uniqueName } from '../support/gateway.ts';
import { describeInstance, launch, untilState, vmOf } from '../support/instances.ts';
import { afterChecks, makeScalingGroup, makeTemplate, useScaling } from './support.ts';

const gateway = useScaling();

const uuidOf = async (id) => (await vmOf(gateway, id)).id;
const markOf = async (id) => tagsOf((await describeInstance(gateway, id)).Tags)['aws:autoscaling:groupName'];

describe('a member is replaced', () => {
  it.each([
    ['powers off', async (id) => gateway.sandbox.vms.powerOff(await uuidOf(id)), /because it is stopped/],
    [
      'is terminated through EC2',
      (id) => gateway.ec2.terminateInstances({ InstanceIds: [id] }),
      /found to have been terminated/,
    ],
    [
      'is destroyed in CloudStack',
      async (id) => gateway.cloud.call('destroyVirtualMachine', { id: await uuidOf(id) }),
      /terminated|stopped/,
    ],
    [
      'is reported unhealthy',
      (InstanceId) => gateway.scaling.setInstanceHealth({ InstanceId, HealthStatus: 'Unhealthy' }),
      /user health-check/,
    ],
    [
      'is terminated through its group',
      (InstanceId) =>
        gateway.scaling.terminateInstanceInAutoScalingGroup({ InstanceId, ShouldDecrementDesiredCapacity: false }),
      /user request/,
    ],
  ])('when it %s', async (_what, harm, cause) => {
    const group = await makeScalingGroup(gateway, { MinSize: 2, MaxSize: 2, NewInstancesProtectedFromScaleIn: true });
    const [harmed, other] = await group.settled(2);
    await harm(harmed);
    expect(await group.settled(2, [harmed])).toContain(other);
    expect(await vmOf(gateway, harmed)).toBeUndefined();
    const activity = (await group.activities()).find(
      ({ Description }) => Description === `Terminating EC2 instance: ${harmed}`,
    );
    expect(activity).toMatchObject({ StatusCode: 'Successful', Cause: expect.stringMatching(cause) });
  });
});

describe('a member stays', () => {
  it('through its grace period, unless the report ignores that', async () => {
    const group = await makeScalingGroup(gateway, { MinSize: 1, HealthCheckGracePeriod: 600 });
    const [InstanceId] = await group.settled(1);
    await gateway.scaling.setInstanceHealth({ InstanceId, HealthStatus: 'Unhealthy' });
    await afterChecks(gateway);
    expect(
      (await gateway.scaling.describeAutoScalingInstances({ InstanceIds: [InstanceId] })).AutoScalingInstances,
    ).toMatchObject([{ AutoScalingGroupName: group.name, LifecycleState: 'InService', HealthStatus: 'UNHEALTHY' }]);
    await gateway.scaling.setInstanceHealth({ InstanceId, HealthStatus: 'Unhealthy', ShouldRespectGracePeriod: false });
    await group.settled(1, [InstanceId]);
  });

  it('while it is stopped for an image', async () => {
    const group = await makeScalingGroup(gateway, { MinSize: 1 });
    const [InstanceId] = await group.settled(1);
    const snapshot = gateway.sandbox.jobs.hang('createSnapshot');
    await gateway.ec2.createImage({ InstanceId, Name: uniqueName('image') });
    await snapshot.reached;
    expect((await vmOf(gateway, InstanceId)).state).toBe('Stopped');
    await afterChecks(gateway);
    snapshot.release();
    await untilState(gateway, InstanceId, 'running');
    expect(await group.activities()).toHaveLength(1);
  });

  it('while replacement is suspended, and is healthy again once it runs', async () => {
    const group = await makeScalingGroup(gateway, { MinSize: 1 });
    const InstanceIds = await group.settled(1);
    await group.call('suspendProcesses', { ScalingProcesses: ['ReplaceUnhealthy'] });
    await gateway.ec2.stopInstances({ InstanceIds });
    await group.until(({ Instances }) =>
      expect(Instances).toMatchObject([{ HealthStatus: 'Unhealthy', LifecycleState: 'InService' }]),
    );
    await gateway.ec2.startInstances({ InstanceIds });
    await untilState(gateway, InstanceIds[0], 'running');
    await group.call('resumeProcesses');
    await afterChecks(gateway);
    expect(await group.settled(1)).toEqual(InstanceIds);
  });

  it('while it is protected from scale-in', async () => {
    const group = await makeScalingGroup(gateway, { DesiredCapacity: 2 });
    const InstanceIds = (await group.settled(2)).slice(1);
    await group.call('setInstanceProtection', { InstanceIds, ProtectedFromScaleIn: true });
    await group.resize(0);
    expect(await group.settled(1)).toEqual(InstanceIds);
    await group.call('setInstanceProtection', { InstanceIds, ProtectedFromScaleIn: false });
    await group.settled(0);
    await expectError(
      group.call('setInstanceProtection', { InstanceIds, ProtectedFromScaleIn: false }),
      'ValidationError',
      /not part of Auto Scaling group/,
    );
  });

  it("as a plain instance when someone takes the group's tags from it in CloudStack", async () => {
    const group = await makeScalingGroup(gateway, { MinSize: 1 });
    const [id] = await group.settled(1);
    await gateway.cloud.call('deleteTags', { resourcetype: 'UserVm', resourceids: [await uuidOf(id)] });
    await group.settled(1, [id]);
    await group.remove();
    expect((await vmOf(gateway, id)).state).toBe('Running');
  });
});

describe('a group', () => {
  it.each([
    ['OldestInstance', 1],
    ['NewestInstance', 0],
  ])('scales in by %s', async (policy, survivor) => {
    const group = await makeScalingGroup(gateway, { DesiredCapacity: 1, TerminationPolicies: [policy] });
    const [older] = await group.settled(1);
    await group.resize(2);
    const newer = (await group.settled(2)).find((id) => id !== older);
    await group.resize(1);
    expect(await group.settled(1)).toEqual([[older, newer][survivor]]);
  });

  it('neither launches nor terminates while those are suspended', async () => {
    const group = await makeScalingGroup(gateway, { DesiredCapacity: 1 });
    const ids = await group.settled(1);
    await group.call('suspendProcesses', { ScalingProcesses: ['Launch', 'Terminate'] });
    for (const size of [0, 2]) {
      await group.resize(size);
      await afterChecks(gateway);
      expect((await group.read()).Instances.map(({ InstanceId }) => InstanceId)).toEqual(ids);
    }
    await group.call('resumeProcesses', { ScalingProcesses: ['Launch'] });
    await group.settled(2);
    expect((await group.read()).SuspendedProcesses).toMatchObject([{ ProcessName: 'Terminate' }]);
  });

  it('takes in a running instance, and lets it go again', async () => {
    const { InstanceId } = await launch(gateway, { Placement: { AvailabilityZone: gateway.zones.advancedWithGroups } });
    const InstanceIds = [InstanceId];
    const group = await makeScalingGroup(gateway, { MaxSize: 0 });
    const elsewhere = await makeScalingGroup(gateway, { AvailabilityZones: [gateway.zones.basic] });
    await expectError(elsewhere.call('attachInstances', { InstanceIds }), 'ValidationError', /availability zones/);
    await expectError(group.call('attachInstances', { InstanceIds }), 'ValidationError', /max size/);
    await group.call('updateAutoScalingGroup', { MaxSize: 2 });
    await group.call('attachInstances', { InstanceIds });
    expect(await markOf(InstanceId)).toBe(group.name);
    expect(await group.read()).toMatchObject({
      DesiredCapacity: 1,
      Instances: [{ InstanceId, LifecycleState: 'InService' }],
    });
    await expectError(group.call('attachInstances', { InstanceIds }), 'ValidationError', /already part/);

    await group.call('detachInstances', { InstanceIds, ShouldDecrementDesiredCapacity: false });
    expect(await markOf(InstanceId)).toBeUndefined();
    await group.settled(1, InstanceIds);
    await group.remove();
    expect((await describeInstance(gateway, InstanceId)).State.Name).toBe('running');
  });

  it('lowers its capacity once for a termination that is asked for twice, and never below its minimum', async () => {
    const group = await makeScalingGroup(gateway, { MinSize: 1, DesiredCapacity: 2 });
    const [first, second] = await group.settled(2);
    const end = (InstanceId) =>
      gateway.scaling.terminateInstanceInAutoScalingGroup({ InstanceId, ShouldDecrementDesiredCapacity: true });
    const destroy = gateway.sandbox.jobs.hang('destroyVirtualMachine');
    expect((await end(first)).Activity).toEqual((await end(first)).Activity);
    await expectError(end(second), 'ValidationError', /min size/);
    destroy.release();
    expect(await group.settled(1)).toEqual([second]);
  });

  it('waits for a member to be destroyed if its replacement would pass the maximum', async () => {
    const group = await makeScalingGroup(gateway, { MinSize: 1, MaxSize: 1 });
    const [InstanceId] = await group.settled(1);
    const destroy = gateway.sandbox.jobs.hang('destroyVirtualMachine');
    await gateway.scaling.setInstanceHealth({ InstanceId, HealthStatus: 'Unhealthy' });
    await destroy.reached;
    await afterChecks(gateway);
    expect((await group.read()).Instances).toMatchObject([{ InstanceId, LifecycleState: 'Terminating' }]);
    destroy.release();
    await group.settled(1, [InstanceId]);
  });

  it('undoes a launch for which a request has left no room meanwhile', async () => {
    const before = await gateway.cloud.list('listVirtualMachines');
    const marking = gateway.sandbox.jobs.hang('createTags', { times: 1 });
    const group = await makeScalingGroup(gateway, { DesiredCapacity: 2 });
    await marking.reached;
    await group.call('updateAutoScalingGroup', { MaxSize: 0 });
    marking.release();
    await afterChecks(gateway);
    expect(await gateway.cloud.list('listVirtualMachines')).toHaveLength(before.length);
    expect(await group.activities()).toEqual([]);
  });
});

describe('a launch that fails', () => {
  const NO_ROOM = { code: 533, text: 'Unable to create a deployment for VM' };

  it('is reported with its cause, and tried again ever more slowly', async () => {
    const fault = gateway.sandbox.calls.fail('deployVirtualMachine', {
      code: 535,
      text: 'Maximum number of resources of type = user_vm for account has been exceeded',
    });
    const group = await makeScalingGroup(gateway, { MinSize: 1 });
    const failures = await eventually(async () => {
      const activities = await group.activities();
      expect(activities.length).toBeGreaterThanOrEqual(5);
      return activities.reverse();
    });
    expect(failures[0]).toMatchObject({
      StatusCode: 'Failed',
      Progress: 100,
      StatusMessage: expect.stringMatching(/LimitExceeded/),
    });
    for (const index of [1, 2, 3, 4]) {
      expect(failures[index].StartTime - failures[index - 1].StartTime).toBeGreaterThanOrEqual(50 * 2 ** (index - 1));
    }
    fault.release();
    await group.settled(1);
  });

  it('at its start leaves no VM, and the next goes to another zone', async () => {
    gateway.sandbox.jobs.fail('startVirtualMachine', { ...NO_ROOM, times: 1 });
    const AvailabilityZones = [gateway.zones.advancedWithGroups, gateway.zones.basic];
    const group = await makeScalingGroup(gateway, { AvailabilityZones, MinSize: 1, MaxSize: 1 });
    await group.settled(1);
    const [second, first] = await group.activities();
    expect([first.StatusCode, second.StatusCode]).toEqual(['Failed', 'Successful']);
    expect([first, second].map(({ Details }) => JSON.parse(Details)['Availability Zone'])).toEqual(AvailabilityZones);
    expect(await vmOf(gateway, first.Description.split(': ')[1])).toBeUndefined();
  });

  it('for one type is made good with the next', async () => {
    gateway.sandbox.calls.fail('deployVirtualMachine', { ...NO_ROOM, times: 1 });
    const Overrides = [{ InstanceType: 't3.medium' }, { InstanceType: 't3.small' }];
    const MixedInstancesPolicy = { LaunchTemplate: { LaunchTemplateSpecification: gateway.template, Overrides } };
    const group = await makeScalingGroup(gateway, { LaunchTemplate: undefined, MixedInstancesPolicy, MinSize: 1 });
    await group.settled(1);
    expect((await group.read()).Instances).toMatchObject([Overrides[1]]);
    expect((await group.activities()).map(({ StatusCode }) => StatusCode).sort()).toEqual(['Cancelled', 'Successful']);
  });

  it('because the template is gone says so', async () => {
    const LaunchTemplate = await makeTemplate(gateway);
    const group = await makeScalingGroup(gateway, { LaunchTemplate });
    await gateway.ec2.deleteLaunchTemplate(LaunchTemplate);
    await group.resize(1);
    await eventually(async () =>
      expect((await group.activities())[0]?.StatusMessage).toMatch(/InvalidLaunchTemplateId.NotFound/),
    );
  });
});
