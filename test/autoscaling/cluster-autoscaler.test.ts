import { describe, expect, it } from 'vitest';
import { eventually, filters, tagsOf } from '../support/expect.ts';
import { uniqueName } from '../support/gateway.ts';
import { baseImage, describeInstance, INSTANCE_TYPE } from '../support/instances.ts';
import { afterChecks, makeScalingGroup, useScaling } from './support.ts';

// The calls of cluster-autoscaler's AWS provider, as read in aws_wrapper.go and auto_scaling_groups.go of
// kubernetes/autoscaler. Each step asks as it does, and checks the fields that it goes on to use.

const gateway = useScaling();

const ENABLED = 'k8s.io/cluster-autoscaler/enabled';
const CLUSTER = 'k8s.io/cluster-autoscaler/demo';
const LABEL = 'k8s.io/cluster-autoscaler/node-template/label/pool';

const Tags = [
  { Key: ENABLED, Value: '' },
  { Key: CLUSTER, Value: 'owned' },
  { Key: LABEL, Value: 'workers' },
];

const byName = async (name) =>
  (
    await gateway.scaling.describeAutoScalingGroups({
      AutoScalingGroupNames: [name, 'no-longer-there'],
      MaxRecords: 100,
    })
  ).AutoScalingGroups;

const setSize = (group, DesiredCapacity) => group.call('setDesiredCapacity', { DesiredCapacity, HonorCooldown: false });

describe('cluster-autoscaler', () => {
  it('discovers empty groups by their tags, and finds the instance type of each', async () => {
    const LaunchConfigurationName = uniqueName('configuration');
    await gateway.scaling.createLaunchConfiguration({
      LaunchConfigurationName,
      ImageId: await baseImage(gateway),
      InstanceType: 't3.small',
    });
    const MixedInstancesPolicy = {
      LaunchTemplate: { LaunchTemplateSpecification: gateway.template, Overrides: [{ InstanceType: 't3.large' }] },
    };
    await makeScalingGroup(gateway, { AutoScalingGroupName: 'a', Tags });
    await makeScalingGroup(gateway, {
      AutoScalingGroupName: 'b',
      Tags,
      LaunchTemplate: undefined,
      LaunchConfigurationName,
    });
    await makeScalingGroup(gateway, {
      AutoScalingGroupName: 'c',
      Tags,
      LaunchTemplate: undefined,
      MixedInstancesPolicy,
    });
    await makeScalingGroup(gateway, { AutoScalingGroupName: 'other-cluster', Tags: Tags.slice(0, 1) });

    const Filters = filters({ 'tag-key': ENABLED, [`tag:${CLUSTER}`]: 'owned' });
    const { AutoScalingGroups } = await gateway.scaling.describeAutoScalingGroups({ Filters, MaxRecords: 100 });
    const common = {
      MinSize: 0,
      MaxSize: 4,
      DesiredCapacity: 0,
      Instances: [],
      AvailabilityZones: [gateway.zones.advancedWithGroups],
    };
    expect(AutoScalingGroups).toMatchObject([common, common, common]);
    const [a, b, c] = AutoScalingGroups;
    expect(tagsOf(a.Tags)).toEqual(tagsOf(Tags));

    const { LaunchTemplateName, Version } = a.LaunchTemplate;
    const { LaunchTemplateVersions } = await gateway.ec2.describeLaunchTemplateVersions({
      LaunchTemplateName,
      Versions: [Version],
    });
    expect(LaunchTemplateVersions[0].LaunchTemplateData.InstanceType).toBe(INSTANCE_TYPE);
    const request = { LaunchConfigurationNames: [b.LaunchConfigurationName], MaxRecords: 50 };
    expect((await gateway.scaling.describeLaunchConfigurations(request)).LaunchConfigurations).toMatchObject([
      { InstanceType: 't3.small' },
    ]);
    expect(c.MixedInstancesPolicy.LaunchTemplate).toMatchObject({
      LaunchTemplateSpecification: { LaunchTemplateName, Version },
      Overrides: [{ InstanceType: 't3.large' }],
    });

    const { InstanceTypes } = await gateway.ec2.describeInstanceTypes({});
    expect(InstanceTypes.find(({ InstanceType }) => InstanceType === 't3.large')).toMatchObject({
      VCpuInfo: { DefaultVCpus: 2 },
      MemoryInfo: { SizeInMiB: 8192 },
      ProcessorInfo: { SupportedArchitectures: ['x86_64'] },
    });
  });

  it('adds nodes, and removes the ones that it chose, singly and in a batch', async () => {
    const group = await makeScalingGroup(gateway, { Tags });
    await setSize(group, 4);
    const [kept, single, ...batch] = await group.settled(4);
    const [{ Instances }] = await byName(group.name);
    expect(Instances[0]).toMatchObject({
      InstanceId: kept,
      HealthStatus: 'Healthy',
      AvailabilityZone: (await describeInstance(gateway, kept)).Placement.AvailabilityZone,
    });

    const destroy = gateway.sandbox.jobs.hang('destroyVirtualMachine');
    const { Activity } = await gateway.scaling.terminateInstanceInAutoScalingGroup({
      InstanceId: single,
      ShouldDecrementDesiredCapacity: true,
    });
    expect(Activity.Description).toContain(single);
    await group.call('terminateInstanceInAutoScalingGroup', {
      InstanceIds: batch,
      ShouldDecrementDesiredCapacity: true,
    });
    const [shrinking] = await byName(group.name);
    expect(shrinking.DesiredCapacity).toBe(1);
    expect(shrinking.Instances.map(({ LifecycleState }) => LifecycleState)).toEqual([
      'InService',
      'Terminating',
      'Terminating',
      'Terminating',
    ]);
    destroy.release();
    expect(await group.settled(1)).toEqual([kept]);
  });

  it('learns that a group cannot grow from a failure after its own request, and takes the request back', async () => {
    const group = await makeScalingGroup(gateway, { Tags, DesiredCapacity: 1 });
    const nodes = await group.settled(1);
    gateway.sandbox.calls.fail('deployVirtualMachine', { code: 533, text: 'Unable to create a deployment for VM' });
    const askedAt = new Date();
    await setSize(group, 3);
    const newest = await eventually(async () => {
      const [activity] = await group.activities();
      expect(activity.StatusCode).toBe('Failed');
      return activity;
    });
    expect(newest.StartTime >= askedAt).toBe(true);
    await setSize(group, (await byName(group.name))[0].Instances.length);
    await afterChecks(gateway);
    expect(await group.settled(1)).toEqual(nodes);
  });
});
