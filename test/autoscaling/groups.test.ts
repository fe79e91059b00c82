import { describe, expect, it } from 'vitest';
import { expectError, filters, tagged, tagsOf } from '../support/expect.ts';
import { uniqueName } from '../support/gateway.ts';
import { baseImage, describeInstance, INSTANCE_TYPE, instancesIn, vmOf } from '../support/instances.ts';
import { makeGroup, makePublicSubnet } from '../support/networks.ts';
import { groupRequest, makeScalingGroup, makeTemplate, useScaling } from './support.ts';

const gateway = useScaling();

const create = (request) => gateway.scaling.createAutoScalingGroup(groupRequest(gateway, request));
const mixed = (Overrides, InstancesDistribution) => ({
  LaunchTemplate: undefined,
  MixedInstancesPolicy: {
    LaunchTemplate: { LaunchTemplateSpecification: gateway.template, Overrides },
    InstancesDistribution,
  },
});

describe('a group', () => {
  it("takes and shows the default zone distribution, which Terraform's provider sends with an update", async () => {
    const group = await makeScalingGroup(gateway, { MinSize: 0, DesiredCapacity: 0 });
    const AvailabilityZoneDistribution = { CapacityDistributionStrategy: 'balanced-best-effort' };
    const named = { AutoScalingGroupName: group.name };
    await gateway.scaling.updateAutoScalingGroup({ ...named, AvailabilityZoneDistribution });
    const { AutoScalingGroups } = await gateway.scaling.describeAutoScalingGroups({
      AutoScalingGroupNames: [group.name],
    });
    expect(AutoScalingGroups).toMatchObject([{ AvailabilityZoneDistribution }]);
  });

  it('launches tagged members, follows its desired capacity, and leaves nothing behind', async () => {
    const template = await makeTemplate(gateway, {
      TagSpecifications: tagged('instance', { role: 'template', kept: 'yes' }),
    });
    const Tags = [
      { Key: 'role', Value: 'web', PropagateAtLaunch: true },
      { Key: 'private', Value: 'x', PropagateAtLaunch: false },
    ];
    const group = await makeScalingGroup(gateway, { LaunchTemplate: template, DesiredCapacity: 2, Tags });
    const ids = await group.settled(2);
    const found = instancesIn(
      await gateway.ec2.describeInstances({ Filters: filters({ 'tag:aws:autoscaling:groupName': group.name }) }),
    );
    expect(found.map(({ InstanceId }) => InstanceId).sort()).toEqual(ids);
    expect(found[0].State.Name).toBe('running');
    expect(tagsOf(found[0].Tags)).toMatchObject({ role: 'web', kept: 'yes', 'aws:ec2launchtemplate:version': '1' });
    expect(tagsOf(found[0].Tags)).not.toHaveProperty('private');

    await expectError(group.call('deleteAutoScalingGroup'), 'ResourceInUseFault');
    await group.resize(0);
    await group.settled(0);
    for (const id of ids) expect((await describeInstance(gateway, id)).State.Name).toBe('terminated');
    const activities = await group.activities();
    expect(activities.map(({ Description, StatusCode }) => `${Description.split(' ')[0]} ${StatusCode}`)).toEqual([
      'Terminating Successful',
      'Terminating Successful',
      'Launching Successful',
      'Launching Successful',
    ]);
    expect(activities[0].Cause).toMatch(/a user request changed the desired capacity from 2 to 0/);

    await group.call('deleteAutoScalingGroup');
    expect(await group.read()).toBeUndefined();
    expect(await gateway.cloud.list('listInstanceGroups')).toEqual([]);
    expect(await group.activities()).toEqual([]);
    const { Activities } = await group.call('describeScalingActivities', { IncludeDeletedGroups: true });
    expect(Activities.map(({ AutoScalingGroupState }) => AutoScalingGroupState)).toEqual(Array(4).fill('Deleted'));
  });

  it('terminates even protected members when it is deleted by force', async () => {
    const LaunchTemplate = await makeTemplate(gateway, { DisableApiTermination: true });
    const group = await makeScalingGroup(gateway, {
      LaunchTemplate,
      MinSize: 1,
      NewInstancesProtectedFromScaleIn: true,
      DeletionProtection: 'prevent-force-deletion',
    });
    const [id] = await group.settled(1);
    await expectError(group.remove(), 'ValidationError', /DeletionProtection/);
    await group.call('updateAutoScalingGroup', { DeletionProtection: 'none' });
    await group.remove();
    expect(await vmOf(gateway, id)).toBeUndefined();
  });

  it('spreads over its zones, and shrinks the fullest', async () => {
    const AvailabilityZones = [gateway.zones.advancedWithGroups, gateway.zones.basic];
    const group = await makeScalingGroup(gateway, { AvailabilityZones, DesiredCapacity: 4 });
    const zonesOf = async () => (await group.read()).Instances.map(({ AvailabilityZone }) => AvailabilityZone).sort();
    await group.settled(4);
    expect(await zonesOf()).toEqual([...AvailabilityZones, ...AvailabilityZones].sort());
    await group.resize(2);
    await group.settled(2);
    expect(await zonesOf()).toEqual(AvailabilityZones.toSorted());
  });

  it("launches a configuration into a VPC's subnets, with its groups and a public address", async () => {
    const { VpcId, SubnetId } = await makePublicSubnet(gateway, () => {});
    const SecurityGroups = [await makeGroup(gateway, VpcId, [], () => {})];
    const name = { LaunchConfigurationName: uniqueName('configuration') };
    const settings = {
      ImageId: await baseImage(gateway),
      InstanceType: INSTANCE_TYPE,
      SecurityGroups,
      UserData: 'aGk=',
      AssociatePublicIpAddress: true,
    };
    await gateway.scaling.createLaunchConfiguration({ ...name, ...settings });
    await expectError(gateway.scaling.createLaunchConfiguration({ ...name, ...settings }), 'AlreadyExistsFault');
    const { LaunchConfigurations } = await gateway.scaling.describeLaunchConfigurations({
      LaunchConfigurationNames: Object.values(name),
    });
    expect(LaunchConfigurations).toMatchObject([{ ...name, ...settings }]);

    const group = await makeScalingGroup(gateway, {
      ...name,
      LaunchTemplate: undefined,
      AvailabilityZones: undefined,
      VPCZoneIdentifier: SubnetId,
      MinSize: 1,
    });
    const [id] = await group.settled(1);
    const instance = await describeInstance(gateway, id);
    expect(instance).toMatchObject({
      SubnetId,
      SecurityGroups: [{ GroupId: SecurityGroups[0] }],
      PublicIpAddress: expect.any(String),
    });
    expect(
      (await gateway.ec2.describeInstanceAttribute({ InstanceId: id, Attribute: 'userData' })).UserData.Value,
    ).toBe('aGk=');
    expect(await group.read()).toMatchObject({
      VPCZoneIdentifier: SubnetId,
      AvailabilityZones: [instance.Placement.AvailabilityZone],
      Instances: [name],
    });
    await expectError(gateway.scaling.deleteLaunchConfiguration(name), 'ResourceInUseFault');
    await group.remove();
    await gateway.scaling.deleteLaunchConfiguration(name);
    await expectError(gateway.scaling.deleteLaunchConfiguration(name), 'ValidationError', /not found/);
  });

  it.each([
    ['$Latest', '2'],
    ['$Default', '1'],
  ])('resolves %s at each launch', async (Version, launched) => {
    const template = await makeTemplate(gateway);
    const group = await makeScalingGroup(gateway, { LaunchTemplate: { ...template, Version } });
    await gateway.ec2.createLaunchTemplateVersion({
      ...template,
      SourceVersion: '1',
      LaunchTemplateData: { UserData: 'aGk=' },
    });
    await group.resize(1);
    await group.settled(1);
    expect(await group.read()).toMatchObject({
      LaunchTemplate: { Version },
      Instances: [{ LaunchTemplate: { ...template, Version: launched } }],
    });
  });

  it('counts weights, and takes a lighter type rather than pass its maximum', async () => {
    const overrides = [
      { InstanceType: 't3.medium', WeightedCapacity: '2' },
      { InstanceType: 't3.small', WeightedCapacity: '1' },
    ];
    const group = await makeScalingGroup(gateway, { ...mixed(overrides), DesiredCapacity: 3, MaxSize: 3 });
    await group.settled(2);
    const members = (await group.read()).Instances.toSorted((a, b) => b.WeightedCapacity - a.WeightedCapacity);
    expect(members).toMatchObject(overrides);
    expect((await describeInstance(gateway, members[0].InstanceId)).InstanceType).toBe('t3.medium');
  });

  it('reads back its settings, and keeps those that an update leaves out', async () => {
    const settings = {
      DefaultCooldown: 60,
      DefaultInstanceWarmup: 5,
      HealthCheckGracePeriod: 30,
      MaxInstanceLifetime: 86_400,
      TerminationPolicies: ['NewestInstance', 'Default'],
      InstanceMaintenancePolicy: { MinHealthyPercentage: 100, MaxHealthyPercentage: 110 },
      CapacityRebalance: true,
    };
    const group = await makeScalingGroup(gateway, settings);
    await group.call('suspendProcesses', { ScalingProcesses: ['Launch'] });
    await group.call('enableMetricsCollection', { Granularity: '1Minute', Metrics: ['GroupMinSize', 'GroupMaxSize'] });
    await group.call('disableMetricsCollection', { Metrics: ['GroupMinSize'] });
    await group.call('updateAutoScalingGroup', { MinSize: 2 });
    expect(await group.read()).toMatchObject({
      ...settings,
      MinSize: 2,
      DesiredCapacity: 2,
      MaxSize: 4,
      EnabledMetrics: [{ Metric: 'GroupMaxSize' }],
    });
    await expectError(group.resize(5), 'ValidationError', /between/);
    await expectError(
      group.call('setDesiredCapacity', { DesiredCapacity: 3, HonorCooldown: true }),
      'ScalingActivityInProgressFault',
    );
    await expectError(create({ AutoScalingGroupName: group.name }), 'AlreadyExistsFault');
  });

  it('is found by its tags, a page at a time', async () => {
    const groups = [];
    for (const Value of ['a', 'a', 'a', 'b'])
      groups.push(await makeScalingGroup(gateway, { Tags: [{ Key: 'team', Value }] }));
    const request = { Filters: filters({ 'tag:team': 'a' }), MaxRecords: 2 };
    const first = await gateway.scaling.describeAutoScalingGroups(request);
    const second = await gateway.scaling.describeAutoScalingGroups({ ...request, NextToken: first.NextToken });
    const names = [...first.AutoScalingGroups, ...second.AutoScalingGroups].map((each) => each.AutoScalingGroupName);
    expect(names).toEqual(
      groups
        .slice(0, 3)
        .map(({ name }) => name)
        .sort(),
    );
    expect(second.NextToken).toBeUndefined();
    await expectError(gateway.scaling.describeAutoScalingGroups({ NextToken: 'x' }), 'InvalidNextToken');

    const tag = {
      ResourceId: groups[3].name,
      ResourceType: 'auto-scaling-group',
      Key: 'cost',
      Value: '7',
      PropagateAtLaunch: false,
    };
    await gateway.scaling.createOrUpdateTags({ Tags: [tag] });
    await gateway.scaling.deleteTags({ Tags: [{ ResourceId: tag.ResourceId, Key: 'team' }] });
    expect(
      (await gateway.scaling.describeTags({ Filters: filters({ 'auto-scaling-group': tag.ResourceId }) })).Tags,
    ).toEqual([tag]);
  });

  it('has no hooks, warm pool, balancers or notifications to list', async () => {
    const group = await makeScalingGroup(gateway);
    expect((await group.call('describeLifecycleHooks')).LifecycleHooks).toEqual([]);
    expect((await group.call('describeLoadBalancerTargetGroups')).LoadBalancerTargetGroups).toEqual([]);
    expect((await group.call('describeWarmPool')).WarmPoolConfiguration).toBeUndefined();
    expect((await gateway.scaling.describeNotificationConfigurations({})).NotificationConfigurations).toEqual([]);
    await expectError(
      gateway.scaling.describeLoadBalancers({ AutoScalingGroupName: 'absent' }),
      'ValidationError',
      /not found/,
    );
    await expectError(group.call('putWarmPool'), 'UnsupportedOperation', /PutWarmPool/);
  });
});

describe('a request for a group', () => {
  it.each([
    [{ MinSize: 5 }, /Max bound/],
    [{ AutoScalingGroupName: 'a:b' }, /AutoScalingGroupName/],
    [{ AvailabilityZones: undefined }, /Availability Zone/],
    [{ AvailabilityZones: ['nowhere'] }, /nowhere/],
    [{ VPCZoneIdentifier: 'subnet-0123456789abcdef0' }, /does not exist/],
    [{ LaunchTemplate: undefined }, /Give one of/],
    [{ LaunchConfigurationName: 'also' }, /only one of/],
    [{ LaunchTemplate: { LaunchTemplateName: 'absent' } }, /valid fully-formed launch template/],
    [{ PlacementGroup: 'absent' }, /absent/],
    [{ TerminationPolicies: ['Random'] }, /TerminationPolicies/],
    [{ Tags: [{ Key: 'aws:autoscaling:groupName', Value: 'x' }] }, /reserved/],
  ])('is not valid with %j', (request, message) => expectError(create(request), 'ValidationError', message));

  it.each([
    [{ TargetGroupARNs: ['arn'] }, /TargetGroupARNs: A load balancer/],
    [{ LifecycleHookSpecificationList: [{ LifecycleHookName: 'a', LifecycleTransition: 'b' }] }, /lifecycle hook/],
    [{ MixedInstancesPolicy: { InstancesDistribution: { OnDemandPercentageAboveBaseCapacity: 50 } } }, /Spot/],
    [{ DesiredCapacityType: 'vcpu' }, /DesiredCapacityType/],
  ])('is refused by name with %j', (request, message) => expectError(create(request), 'UnsupportedOperation', message));

  it('is refused for what its template could not launch', async () => {
    const LaunchTemplate = await makeTemplate(gateway, { InstanceMarketOptions: { MarketType: 'spot' } });
    await expectError(create({ LaunchTemplate }), 'UnsupportedOperation', /Spot/);
    await expectError(create(mixed([{ InstanceType: 'no.such' }])), 'ValidationError', /no\.such/);
    expect((await gateway.scaling.describeAccountLimits({})).NumberOfAutoScalingGroups).toBe(0);
  });
});
