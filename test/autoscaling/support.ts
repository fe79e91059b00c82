import { setTimeout as sleep } from 'node:timers/promises';
import { afterEach, beforeAll, expect } from 'vitest';
import { eventually } from '../support/expect.ts';
import { afterTest, uniqueName, useGateway } from '../support/gateway.ts';
import { baseImage, INSTANCE_TYPE, zonesByKind } from '../support/instances.ts';

export const PACE = { checkMs: 50, confirmMs: 200 };

const QUOTAS = ['user.vms', 'volumes', 'cpus', 'memory', 'primary.storage'];

/** A gateway whose groups are quick, with `scaling` as its client, a launch template and a zone to launch in. */
export function useScaling({ sandbox = {}, config = {} } = {}) {
  const settings = { ...Object.fromEntries(QUOTAS.map((name) => [`max.account.${name}`, '-1'])), ...sandbox.settings };
  const gateway = useGateway({ sandbox: { jobMs: 1, ...sandbox, settings }, config: { scaling: PACE, ...config } });
  beforeAll(async () => {
    gateway.scaling = gateway.client('autoscaling');
    gateway.zones = await zonesByKind(gateway);
    gateway.template = await makeTemplate(gateway);
  });
  afterEach(() => {
    gateway.sandbox.jobs.reset();
    gateway.sandbox.calls.reset();
  });
  return gateway;
}

export async function makeTemplate(gateway, data = {}) {
  const LaunchTemplateData = { ImageId: await baseImage(gateway), InstanceType: INSTANCE_TYPE, ...data };
  const { LaunchTemplate } = await gateway.ec2.createLaunchTemplate({
    LaunchTemplateName: uniqueName('template'),
    LaunchTemplateData,
  });
  return { LaunchTemplateId: LaunchTemplate.LaunchTemplateId };
}

export const groupRequest = ({ template, zones }, request = {}) => ({
  AutoScalingGroupName: uniqueName('group'),
  LaunchTemplate: template,
  AvailabilityZones: [zones.advancedWithGroups],
  MinSize: 0,
  MaxSize: 4,
  ...request,
});

export const inService = ({ Instances }) =>
  Instances.filter(({ LifecycleState }) => LifecycleState === 'InService').map(({ InstanceId }) => InstanceId);

/** The calls on one group. `send` is a function of an action's name in the SDK and its input. */
export function groupHandle(send, name) {
  const call = (action, input = {}) => send(action, { AutoScalingGroupName: name, ...input });
  const read = async () =>
    (await send('describeAutoScalingGroups', { AutoScalingGroupNames: [name] })).AutoScalingGroups[0];
  const until = (check) =>
    eventually(async () => {
      const group = await read();
      check(group);
      return group;
    });
  return {
    name,
    call,
    read,
    until,
    resize: (DesiredCapacity) => call('setDesiredCapacity', { DesiredCapacity }),
    activities: async () => (await call('describeScalingActivities')).Activities,
    /** Waits until it has just so many members, all in service and none among `without`, and gives their ids. */
    async settled(count, without = []) {
      const group = await until((each) => {
        expect([each.Instances.length, inService(each).length]).toEqual([count, count]);
        expect(inService(each).filter((id) => without.includes(id))).toEqual([]);
      });
      return inService(group);
    },
    async remove() {
      if (await read()) await call('deleteAutoScalingGroup', { ForceDelete: true });
      await until((group) => expect(group).toBeUndefined());
    },
  };
}

export async function makeScalingGroup(gateway, request = {}) {
  const whole = groupRequest(gateway, request);
  await gateway.scaling.createAutoScalingGroup(whole);
  const group = groupHandle((action, input) => gateway.scaling[action](input), whole.AutoScalingGroupName);
  afterTest(group.remove);
  return group;
}

/** Waits until groups have been checked a few more times, and for longer than a stop takes to be confirmed. */
export async function afterChecks({ sandbox }) {
  await sleep(PACE.confirmMs);
  for (let check = 0; check < 3; check++) await sandbox.calls.slow('listInstanceGroups', 0, { times: 1 }).reached;
}
