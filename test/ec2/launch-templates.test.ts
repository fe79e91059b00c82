import { describe, expect, test } from 'vitest';
import { expectError, filters, tagged, tagsOf } from '../support/expect.ts';
import { afterTest, uniqueName, useGateway } from '../support/gateway.ts';
import { baseImage, INSTANCE_TYPE, launch, terminate, untilState } from '../support/instances.ts';

const gateway = useGateway();

const UserData = Buffer.from('from the template').toString('base64');
const FROM_TEMPLATE = { ImageId: undefined, InstanceType: undefined };

async function create(data = {}, request = {}) {
  const { LaunchTemplate } = await gateway.ec2.createLaunchTemplate({
    LaunchTemplateName: uniqueName('lt'),
    LaunchTemplateData: { ImageId: await baseImage(gateway), InstanceType: INSTANCE_TYPE, ...data },
    ...request,
  });
  afterTest(() => gateway.ec2.deleteLaunchTemplate({ LaunchTemplateId: LaunchTemplate.LaunchTemplateId }));
  return LaunchTemplate;
}

test('a template reads back as written, until it is deleted', async () => {
  const { ec2 } = gateway;
  const data = {
    UserData,
    Monitoring: { Enabled: false },
    BlockDeviceMappings: [{ DeviceName: '/dev/sdf', Ebs: { VolumeSize: 3, DeleteOnTermination: false } }],
    NetworkInterfaces: [{ DeviceIndex: 0, AssociatePublicIpAddress: true, Groups: ['sg-0123456789abcdef0'] }],
    TagSpecifications: tagged('instance', { team: 'a' }),
  };
  const template = await create(data, { TagSpecifications: tagged('launch-template', { owner: 'me' }) });
  const { LaunchTemplateId, LaunchTemplateName } = template;
  expect((await ec2.describeLaunchTemplates({ LaunchTemplateNames: [LaunchTemplateName] })).LaunchTemplates).toEqual([
    template,
  ]);
  const [version] = (await ec2.describeLaunchTemplateVersions({ LaunchTemplateId })).LaunchTemplateVersions;
  expect(version.LaunchTemplateData).toEqual({
    ...data,
    ImageId: await baseImage(gateway),
    InstanceType: INSTANCE_TYPE,
  });
  await expectError(create({}, { LaunchTemplateName }), 'InvalidLaunchTemplateName.AlreadyExistsException');
  await expectError(create({}, { LaunchTemplateName: 'a b' }), 'InvalidLaunchTemplateName.MalformedException');

  await ec2.deleteLaunchTemplate({ LaunchTemplateName });
  await expectError(ec2.describeLaunchTemplateVersions({ LaunchTemplateId }), 'InvalidLaunchTemplateId.NotFound');
  await expectError(ec2.deleteLaunchTemplate({ LaunchTemplateName }), 'InvalidLaunchTemplateName.NotFoundException');
});

test('versions inherit, are numbered once, and one of them is the default', async () => {
  const { ec2 } = gateway;
  const { LaunchTemplateId } = await create({ UserData });
  const add = async (request) =>
    (
      await ec2.createLaunchTemplateVersion({
        LaunchTemplateId,
        LaunchTemplateData: { InstanceType: 't3.nano' },
        ...request,
      })
    ).LaunchTemplateVersion;
  const numbers = async (request) =>
    (await ec2.describeLaunchTemplateVersions({ LaunchTemplateId, ...request })).LaunchTemplateVersions.map(
      ({ VersionNumber }) => VersionNumber,
    );

  expect((await add({ SourceVersion: '1' })).LaunchTemplateData).toMatchObject({ UserData, InstanceType: 't3.nano' });
  expect((await add()).LaunchTemplateData).toEqual({ InstanceType: 't3.nano' });
  await ec2.modifyLaunchTemplate({ LaunchTemplateId, DefaultVersion: '2' });
  expect(await numbers()).toEqual([3, 2, 1]);
  expect(await numbers({ Versions: ['$Default', '$Latest'] })).toEqual([2, 3]);
  expect(await numbers({ MinVersion: '2', Filters: filters({ 'is-default-version': 'false' }) })).toEqual([3]);

  expect(await ec2.deleteLaunchTemplateVersions({ LaunchTemplateId, Versions: ['2', '3', '9'] })).toMatchObject({
    SuccessfullyDeletedLaunchTemplateVersions: [{ VersionNumber: 3 }],
    UnsuccessfullyDeletedLaunchTemplateVersions: [{ VersionNumber: 2 }, { VersionNumber: 9 }],
  });
  expect(await numbers({ Versions: ['$Latest'] })).toEqual([2]);
  await expectError(numbers({ Versions: ['3'] }), 'InvalidLaunchTemplateId.VersionNotFound');
  const added = await Promise.all([add(), add(), add()]);
  expect(added.map(({ VersionNumber }) => VersionNumber).sort()).toEqual([4, 5, 6]);
});

test("a launch takes the template's data under its own, and an instance gives data to launch from", async () => {
  const { ec2 } = gateway;
  const { LaunchTemplateId } = await create({
    UserData,
    BlockDeviceMappings: [{ DeviceName: '/dev/sdf', Ebs: { VolumeSize: 3, DeleteOnTermination: true } }],
    TagSpecifications: tagged('instance', { team: 'a', role: 'template' }),
  });
  const { InstanceId, Tags } = await launch(gateway, {
    ...{ ...FROM_TEMPLATE, LaunchTemplate: { LaunchTemplateId }, InstanceType: 't3.nano', UserData: '' },
    TagSpecifications: tagged('instance', { role: 'request' }),
  });
  expect(tagsOf(Tags)).toMatchObject({
    ...{ team: 'a', role: 'request' },
    ...{ 'aws:ec2launchtemplate:id': LaunchTemplateId, 'aws:ec2launchtemplate:version': '1' },
  });

  const { LaunchTemplateData } = await ec2.getLaunchTemplateData({ InstanceId });
  expect(LaunchTemplateData).toMatchObject({ InstanceType: 't3.nano', UserData });
  expect(LaunchTemplateData.BlockDeviceMappings[1]).toMatchObject({ DeviceName: '/dev/sdf', Ebs: { VolumeSize: 3 } });
  const { LaunchTemplateName } = await create(LaunchTemplateData);
  const copy = await launch(gateway, { ...FROM_TEMPLATE, LaunchTemplate: { LaunchTemplateName, Version: '$Latest' } });
  expect(copy).toMatchObject({ InstanceType: 't3.nano', BlockDeviceMappings: [{}, { DeviceName: '/dev/sdf' }] });
});

test("a template's option that cannot be honoured is refused at launch", async () => {
  const { LaunchTemplateId } = await create({ EnclaveOptions: { Enabled: true } });
  await expectError(
    launch(gateway, { LaunchTemplate: { LaunchTemplateId } }),
    'UnsupportedOperation',
    /EnclaveOptions/,
  );
});

test('a version with a source needs no data of its own', async () => {
  const { LaunchTemplateId } = await create({ UserData });
  const request = { LaunchTemplateId, LaunchTemplateData: {} };
  const { LaunchTemplateVersion } = await gateway.ec2.createLaunchTemplateVersion({ ...request, SourceVersion: '1' });
  expect(LaunchTemplateVersion).toMatchObject({ VersionNumber: 2, LaunchTemplateData: { UserData } });
  await expectError(gateway.ec2.createLaunchTemplateVersion(request), 'MissingParameter');
});

test.for([
  ['KeyName', { KeyName: 'k'.repeat(256) }],
  ['NetworkInterfaces.Description', { NetworkInterfaces: [{ Description: 'd'.repeat(256) }] }],
  ['in all', { SecurityGroups: Array(600).fill('g'.repeat(255)) }],
])('data that is too long is refused: %s', ([named, data]) =>
  expectError(create(data), 'InvalidParameterValue', new RegExp(named)),
);

test('versions come in pages, newest first, under any filter', async () => {
  const { ec2 } = gateway;
  const { LaunchTemplateId } = await create();
  for (let number = 2; number <= 25; number++) {
    const LaunchTemplateData = { InstanceType: number % 2 ? 't3.nano' : 't3.micro' };
    await ec2.createLaunchTemplateVersion({ LaunchTemplateId, LaunchTemplateData });
  }
  const request = { LaunchTemplateId, MaxResults: 6, Filters: filters({ 'instance-type': 't3.micro' }) };
  const first = await ec2.describeLaunchTemplateVersions(request);
  const second = await ec2.describeLaunchTemplateVersions({ ...request, NextToken: first.NextToken });
  expect([first, second].map((page) => page.LaunchTemplateVersions.map(({ VersionNumber }) => VersionNumber))).toEqual([
    [24, 22, 20, 18, 16, 14],
    [12, 10, 8, 6, 4, 2],
  ]);
  expect(second.NextToken).toBeUndefined();
});

describe('fleets', () => {
  async function createFleet(TotalTargetCapacity, Overrides, request) {
    const { LaunchTemplateId } = await create();
    const fleet = await gateway.ec2.createFleet({
      Type: 'instant',
      LaunchTemplateConfigs: [{ LaunchTemplateSpecification: { LaunchTemplateId, Version: '$Default' }, Overrides }],
      TargetCapacitySpecification: { TotalTargetCapacity, DefaultTargetCapacityType: 'on-demand' },
      ...request,
    });
    const ids = fleet.Instances.flatMap(({ InstanceIds }) => InstanceIds);
    afterTest(() => terminate(gateway, ...ids));
    return { ...fleet, ids };
  }

  test('an instant fleet takes the smallest type, and is deleted with its instances', async () => {
    const { ec2 } = gateway;
    const TagSpecifications = [...tagged('fleet', { pool: 'a' }), ...tagged('instance', { node: 'b' })];
    const overrides = [{ InstanceType: 't3.small' }, { InstanceType: 't3.nano' }];
    const { FleetId, Errors, ids } = await createFleet(2, overrides, { TagSpecifications });
    expect([Errors, ids.length]).toEqual([[], 2]);
    for (const id of ids) {
      const { InstanceType, Tags } = await untilState(gateway, id, 'running');
      expect({ InstanceType, ...tagsOf(Tags) }).toMatchObject({
        InstanceType: 't3.nano',
        node: 'b',
        'aws:ec2:fleet-id': FleetId,
      });
    }
    expect((await ec2.describeFleets({ FleetIds: [FleetId] })).Fleets).toMatchObject([
      { ActivityStatus: 'fulfilled', FulfilledCapacity: 2, Tags: [{ Key: 'pool', Value: 'a' }] },
    ]);
    await ec2.deleteFleets({ FleetIds: [FleetId], TerminateInstances: true });
    for (const id of ids) await untilState(gateway, id, 'terminated');
    expect((await ec2.describeFleets({ FleetIds: [FleetId] })).Fleets).toMatchObject([{ FleetState: 'deleted' }]);
  });

  test('priorities and weights count, and an override that fails is reported', async () => {
    const overrides = [
      { InstanceType: 't3.nano', Priority: 3 },
      { InstanceType: 't3.small', Priority: 2, WeightedCapacity: 4 },
      { InstanceType: 'z9.huge', Priority: 1 },
    ];
    expect(await createFleet(3, overrides, { OnDemandOptions: { AllocationStrategy: 'prioritized' } })).toMatchObject({
      Instances: [
        {
          InstanceType: 't3.small',
          InstanceIds: [expect.any(String)],
          LaunchTemplateAndOverrides: { LaunchTemplateSpecification: { Version: '1' } },
        },
      ],
      Errors: [{ ErrorCode: 'InvalidParameterValue', LaunchTemplateAndOverrides: { Overrides: overrides[2] } }],
    });
  });

  test('Spot and maintained fleets are refused', async () => {
    const TargetCapacitySpecification = { TotalTargetCapacity: 1, DefaultTargetCapacityType: 'spot' };
    await expectError(createFleet(1, [], { TargetCapacitySpecification }), 'UnsupportedOperation', /CapacityType/);
    await expectError(createFleet(1, [], { Type: undefined }), 'UnsupportedOperation', /instant/);
  });
});
