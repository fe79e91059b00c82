import { describe, expect, it } from 'vitest';
import { eventually, expectError } from '../support/expect.ts';
import { vmOf } from '../support/instances.ts';
import { afterChecks, makeScalingGroup, makeTemplate, useScaling } from './support.ts';

const gateway = useScaling();

const MINUTE = 60_000;

const track = (group, configuration = {}) =>
  group.call('putScalingPolicy', {
    PolicyName: 'cpu',
    PolicyType: 'TargetTrackingScaling',
    EstimatedInstanceWarmup: 0,
    TargetTrackingConfiguration: {
      PredefinedMetricSpecification: { PredefinedMetricType: 'ASGAverageCPUUtilization' },
      TargetValue: 50,
      ...configuration,
    },
  });

describe('target tracking', () => {
  it("scales out to meet CloudStack's CPU statistics, within the maximum", async () => {
    const group = await makeScalingGroup(gateway, { MinSize: 1, MaxSize: 3 });
    const [id] = await group.settled(1);
    gateway.sandbox.vms.setCpuLoad((await vmOf(gateway, id)).id, 95, { forMs: 5 * MINUTE });
    const { PolicyARN } = await track(group, { TargetValue: 20 });
    await group.settled(3);
    expect((await group.activities())[0].Cause).toMatch(/the policy cpu changed the desired capacity from 1 to 3/);
    expect((await group.call('describePolicies')).ScalingPolicies).toMatchObject([
      { PolicyARN, TargetTrackingConfiguration: { TargetValue: 20 } },
    ]);
    await gateway.scaling.deletePolicy({ PolicyName: PolicyARN });
    expect((await group.call('describePolicies')).ScalingPolicies).toEqual([]);
  });

  it('is the only kind of policy', async () => {
    const group = await makeScalingGroup(gateway);
    const simple = { PolicyName: 'up', AdjustmentType: 'ChangeInCapacity', ScalingAdjustment: 1 };
    await expectError(group.call('putScalingPolicy', simple), 'UnsupportedOperation', /simple, step or predictive/);
    await expectError(
      track(group, { PredefinedMetricSpecification: { PredefinedMetricType: 'ASGAverageNetworkIn' } }),
      'UnsupportedOperation',
      /PredefinedMetricType/,
    );
    await expectError(track(group, { TargetValue: 0 }), 'ValidationError', /TargetValue/);
  });
});

describe('a scheduled action', () => {
  const schedulesOf = async (group) => (await group.call('describeScheduledActions')).ScheduledUpdateGroupActions;

  it('runs once at its time, and is gone', async () => {
    const group = await makeScalingGroup(gateway);
    const StartTime = new Date(Math.ceil(Date.now() / 1000) * 1000 + 2000);
    await group.call('putScheduledUpdateGroupAction', { ScheduledActionName: 'soon', StartTime, MinSize: 1 });
    await group.settled(1);
    const [activity] = await group.activities();
    expect(activity.Cause).toMatch(/the scheduled action soon changed/);
    expect(activity.StartTime >= StartTime).toBe(true);
    expect(await schedulesOf(group)).toEqual([]);
  });

  it('recurs in its time zone, and a batch reports each that is not valid', async () => {
    const group = await makeScalingGroup(gateway);
    const morning = {
      ScheduledActionName: 'morning',
      Recurrence: '0 9 * * *',
      TimeZone: 'Asia/Tokyo',
      DesiredCapacity: 0,
    };
    const bad = [
      { Recurrence: 'daily' },
      { Recurrence: '0 0 9 * * *' },
      { Recurrence: '2099-01-01T00:00:00' },
      { TimeZone: 'Mars/Olympus' },
      { StartTime: new Date(0) },
      { MinSize: 1 },
      { DesiredCapacity: undefined },
    ].map((flaw, index) => ({ ...morning, ScheduledActionName: `bad-${index}`, ...flaw }));
    const answer = await group.call('batchPutScheduledUpdateGroupAction', {
      ScheduledUpdateGroupActions: [morning, ...bad],
    });
    expect(answer.FailedScheduledUpdateGroupActions).toMatchObject(
      bad.map(({ ScheduledActionName }) => ({ ScheduledActionName, ErrorCode: 'ValidationError' })),
    );
    const [stored] = await schedulesOf(group);
    expect(stored).toMatchObject(morning);
    expect(stored.StartTime.toISOString()).toMatch(/T00:00:00/);
    const { FailedScheduledActions } = await group.call('batchDeleteScheduledAction', {
      ScheduledActionNames: ['morning', 'absent'],
    });
    expect(FailedScheduledActions).toMatchObject([{ ScheduledActionName: 'absent' }]);
    expect(await schedulesOf(group)).toEqual([]);
  });
});

describe('an instance refresh', () => {
  const untilRefresh = (group, wanted) =>
    eventually(async () =>
      expect((await group.call('describeInstanceRefreshes')).InstanceRefreshes[0]).toMatchObject(wanted),
    );
  const templatesOf = async (group) =>
    (await group.read()).Instances.map(({ LaunchTemplate }) => LaunchTemplate.LaunchTemplateId);

  it('launches before it terminates, and leaves the group on the new template', async () => {
    const group = await makeScalingGroup(gateway, { DesiredCapacity: 2, MaxSize: 3 });
    const old = await group.settled(2);
    const LaunchTemplate = await makeTemplate(gateway);
    const Preferences = { MinHealthyPercentage: 100, MaxHealthyPercentage: 200 };
    await group.call('startInstanceRefresh', { DesiredConfiguration: { LaunchTemplate }, Preferences });
    await untilRefresh(group, { Status: 'Successful', PercentageComplete: 100, InstancesToUpdate: 0 });
    await group.settled(2, old);
    const steps = (await group.activities()).reverse().slice(2);
    expect(steps.map(({ Description }) => Description.split(' ')[0])).toEqual([
      'Launching',
      'Terminating',
      'Launching',
      'Terminating',
    ]);
    for (const index of [1, 2, 3]) expect(steps[index].StartTime >= steps[index - 1].EndTime).toBe(true);
    expect((await group.read()).LaunchTemplate).toMatchObject(LaunchTemplate);

    await group.call('startInstanceRefresh', { Preferences: { SkipMatching: true } });
    await untilRefresh(group, { Status: 'Successful' });
    expect(await group.activities()).toHaveLength(6);
  });

  it('waits for each new member to warm up, and can be cancelled', async () => {
    const group = await makeScalingGroup(gateway, { DesiredCapacity: 2 });
    const old = await group.settled(2);
    await group.call('startInstanceRefresh', { Preferences: { InstanceWarmup: 600 } });
    await expectError(group.call('startInstanceRefresh'), 'InstanceRefreshInProgressFault');
    await expectError(group.call('rollbackInstanceRefresh'), 'IrreversibleInstanceRefreshFault');
    await untilRefresh(group, { Status: 'InProgress', PercentageComplete: 50 });
    await group.settled(2);
    await afterChecks(gateway);
    await group.call('cancelInstanceRefresh');
    await untilRefresh(group, { Status: 'Cancelled' });
    expect((await group.settled(2)).filter((id) => old.includes(id))).toHaveLength(1);
    await expectError(group.call('cancelInstanceRefresh'), 'ActiveInstanceRefreshNotFoundFault');
  });

  it('pauses at a checkpoint, and is rolled back from there', async () => {
    const group = await makeScalingGroup(gateway, { DesiredCapacity: 2 });
    await group.settled(2);
    const LaunchTemplate = await makeTemplate(gateway);
    const Preferences = { MinHealthyPercentage: 0, CheckpointPercentages: [50, 100] };
    await group.call('startInstanceRefresh', { DesiredConfiguration: { LaunchTemplate }, Preferences });
    await untilRefresh(group, { StatusReason: 'Waiting at a checkpoint.', PercentageComplete: 50 });
    expect(await templatesOf(group)).toContain(LaunchTemplate.LaunchTemplateId);
    await group.call('rollbackInstanceRefresh');
    await untilRefresh(group, { Status: 'RollbackSuccessful' });
    await group.settled(2);
    expect(await templatesOf(group)).toEqual(Array(2).fill(gateway.template.LaunchTemplateId));
  });

  it('fails without losing a member when nothing can be launched', async () => {
    const group = await makeScalingGroup(gateway, { DesiredCapacity: 2 });
    const old = await group.settled(2);
    gateway.sandbox.calls.fail('deployVirtualMachine', { code: 533, text: 'Unable to create a deployment for VM' });
    await group.call('startInstanceRefresh', { Preferences: { MinHealthyPercentage: 100 } });
    await untilRefresh(group, { Status: 'Failed' });
    expect(await group.settled(2)).toEqual(old);
  });

  it.each([
    [{ NewInstancesProtectedFromScaleIn: true }, {}, /protected/],
    [{ MaxSize: 1 }, { MinHealthyPercentage: 100, MaxHealthyPercentage: 110 }, /Raise MaxSize/],
  ])('says what it waits for in a group with %j', async (request, Preferences, reason) => {
    const group = await makeScalingGroup(gateway, { MinSize: 1, ...request });
    const old = await group.settled(1);
    await group.call('startInstanceRefresh', { Preferences });
    await untilRefresh(group, { StatusReason: expect.stringMatching(reason) });
    expect(await group.settled(1)).toEqual(old);
  });
});
