import { beforeAll, describe, expect, test } from 'vitest';
import { expectError, filters, tagsOf } from '../support/expect.ts';
import { uniqueName, useGateway } from '../support/gateway.ts';
import { describeInstance, instancesIn, launch, launchAll, launchRequest, stop } from '../support/instances.ts';

const disclosed = ({ Tags }) =>
  Object.keys(tagsOf(Tags))
    .filter((key) => key.startsWith('aws:cloudstack:'))
    .map((key) => key.slice('aws:cloudstack:'.length));

const RECORDED = {
  InstanceType: 't3.nano',
  Monitoring: { Enabled: true },
  EbsOptimized: true,
  CreditSpecification: { CpuCredits: 'standard' },
  MaintenanceOptions: { AutoRecovery: 'disabled' },
  MetadataOptions: { HttpPutResponseHopLimit: 3 },
};

const WEAKER = {
  MetadataOptions: { HttpTokens: 'required', InstanceMetadataTags: 'enabled' },
  InstanceInitiatedShutdownBehavior: 'terminate',
  PrivateDnsNameOptions: { HostnameType: 'resource-name', EnableResourceNameDnsARecord: true },
  CpuOptions: { CoreCount: 1, ThreadsPerCore: 2 },
  HibernationOptions: { Configured: true },
};

const WEAKER_TAGS = ['imdsv2', 'metadata-extras', 'shutdown-behavior', 'resource-name', 'cpu-options', 'hibernation'];

describe('by default', () => {
  const gateway = useGateway();
  const creditsOf = async (id) =>
    (await gateway.ec2.describeInstanceCreditSpecifications({ InstanceIds: [id] })).InstanceCreditSpecifications[0]
      .CpuCredits;
  const attribute = (InstanceId, Attribute) => gateway.ec2.describeInstanceAttribute({ InstanceId, Attribute });

  test('recorded options read back, change, and disclose nothing', async () => {
    const { ec2 } = gateway;
    const instance = await launch(gateway, RECORDED);
    const { InstanceId } = instance;
    const { CreditSpecification, ...shown } = RECORDED;
    expect(instance).toMatchObject({ ...shown, Monitoring: { State: 'enabled' } });
    expect(await creditsOf(InstanceId)).toBe('standard');
    await expectError(
      ec2.modifyInstanceAttribute({ InstanceId, EnaSupport: { Value: !instance.EnaSupport } }),
      'IncorrectInstanceState',
    );

    await stop(gateway, InstanceId);
    await Promise.all([
      ec2.unmonitorInstances({ InstanceIds: [InstanceId] }),
      ec2.modifyInstanceAttribute({ InstanceId, EnaSupport: { Value: true } }),
      ec2.modifyInstanceAttribute({ InstanceId, SriovNetSupport: { Value: 'simple' } }),
      ec2.modifyInstanceAttribute({ InstanceId, EbsOptimized: { Value: false } }),
      ec2.modifyInstanceMaintenanceOptions({ InstanceId, AutoRecovery: 'default' }),
      ec2.modifyInstanceMetadataOptions({ InstanceId, HttpPutResponseHopLimit: 2 }),
      ec2.modifyInstanceCreditSpecification({
        InstanceCreditSpecifications: [{ InstanceId, CpuCredits: 'unlimited' }],
      }),
      ec2.modifyInstanceCapacityReservationAttributes({
        InstanceId,
        CapacityReservationSpecification: { CapacityReservationPreference: 'none' },
      }),
    ]);
    const changed = await describeInstance(gateway, InstanceId);
    expect(changed).toMatchObject({
      Monitoring: { State: 'disabled' },
      EnaSupport: true,
      SriovNetSupport: 'simple',
      EbsOptimized: false,
      MaintenanceOptions: { AutoRecovery: 'default' },
      MetadataOptions: { HttpPutResponseHopLimit: 2, HttpTokens: 'optional' },
      CapacityReservationSpecification: { CapacityReservationPreference: 'none' },
    });
    expect(await creditsOf(InstanceId)).toBe('unlimited');
    expect(disclosed(changed).filter((name) => WEAKER_TAGS.includes(name))).toEqual([]);
  });

  test('weaker options from a template read back, and are disclosed for as long as they are set', async () => {
    const { ec2 } = gateway;
    const LaunchTemplateName = uniqueName('options');
    await ec2.createLaunchTemplate({ LaunchTemplateName, LaunchTemplateData: WEAKER });
    gateway.afterFile(() => ec2.deleteLaunchTemplate({ LaunchTemplateName }));
    const instance = await launch(gateway, { LaunchTemplate: { LaunchTemplateName } });
    const { InstanceId } = instance;
    const { InstanceInitiatedShutdownBehavior, ...shown } = WEAKER;
    expect(instance).toMatchObject(shown);
    expect(
      (await attribute(InstanceId, 'instanceInitiatedShutdownBehavior')).InstanceInitiatedShutdownBehavior.Value,
    ).toBe('terminate');
    expect((await ec2.getLaunchTemplateData({ InstanceId })).LaunchTemplateData).toMatchObject(WEAKER);
    expect(disclosed(instance)).toEqual(expect.arrayContaining(WEAKER_TAGS));
    await expectError(
      ec2.stopInstances({ InstanceIds: [InstanceId], Hibernate: true }),
      'UnsupportedOperation',
      /Hibernate/,
    );

    await ec2.modifyInstanceMetadataOptions({ InstanceId, HttpTokens: 'optional', InstanceMetadataTags: 'disabled' });
    await ec2.modifyInstanceAttribute({ InstanceId, InstanceInitiatedShutdownBehavior: { Value: 'stop' } });
    await ec2.modifyPrivateDnsNameOptions({
      InstanceId,
      PrivateDnsHostnameType: 'ip-name',
      EnableResourceNameDnsARecord: false,
    });
    const left = disclosed(await describeInstance(gateway, InstanceId));
    expect(left.filter((name) => WEAKER_TAGS.includes(name))).toEqual(['cpu-options', 'hibernation']);
  });

  test.for([
    [{ MetadataOptions: { HttpPutResponseHopLimit: 65 } }, 'InvalidParameterValue'],
    [{ CpuOptions: { CoreCount: 1, ThreadsPerCore: 3 } }, 'InvalidParameterValue'],
    [{ IamInstanceProfile: { Name: 'absent' } }, 'InvalidParameterValue'],
    [{ InstanceType: 't4g.nano' }, 'InvalidParameterValue'],
    [{ MinCount: 2, MaxCount: 1 }, 'InvalidParameterValue'],
    [{ CreditSpecification: { CpuCredits: 'many' } }, 'UnsupportedOperation'],
    [{ EnclaveOptions: { Enabled: true } }, 'UnsupportedOperation'],
    [{ KeyName: 'absent' }, 'InvalidKeyPair.NotFound'],
  ])('%j gets its error under DryRun too', async ([given, code]) => {
    const request = await launchRequest(gateway, given);
    for (const DryRun of [false, true]) await expectError(gateway.ec2.runInstances({ ...request, DryRun }), code);
  });

  describe('instance profiles', () => {
    const [one, other] = [uniqueName('one'), uniqueName('other')];
    beforeAll(async () => {
      for (const InstanceProfileName of [one, other])
        await gateway.client('iam').createInstanceProfile({ InstanceProfileName });
    });
    const associationsOf = async (ids) =>
      (await gateway.ec2.describeIamInstanceProfileAssociations({ Filters: filters({ 'instance-id': ids }) }))
        .IamInstanceProfileAssociations;

    test('are associated at launch, replaced, taken away and given again', async () => {
      const { ec2 } = gateway;
      const launched = await launchAll(gateway, { MinCount: 2, MaxCount: 2, IamInstanceProfile: { Name: one } });
      const ids = launched.map(({ InstanceId }) => InstanceId);
      const [InstanceId] = ids;
      expect(launched[0].IamInstanceProfile.Arn).toMatch(new RegExp(`:instance-profile/${one}$`));
      expect(disclosed(launched[0])).toContain('instance-profile');
      expect(new Set((await associationsOf(ids)).map(({ AssociationId }) => AssociationId)).size).toBe(2);

      const IamInstanceProfile = { Name: other };
      await expectError(ec2.associateIamInstanceProfile({ InstanceId, IamInstanceProfile }), 'IncorrectState');
      const [{ AssociationId }] = await associationsOf(InstanceId);
      const { IamInstanceProfileAssociation: next } = await ec2.replaceIamInstanceProfileAssociation({
        AssociationId,
        IamInstanceProfile,
      });
      const Filters = filters({ 'iam-instance-profile.arn': next.IamInstanceProfile.Arn });
      expect(instancesIn(await ec2.describeInstances({ Filters }))).toMatchObject([{ InstanceId }]);
      await expectError(ec2.disassociateIamInstanceProfile({ AssociationId }), 'InvalidAssociationID.NotFound');

      await ec2.disassociateIamInstanceProfile({ AssociationId: next.AssociationId });
      expect(disclosed(await describeInstance(gateway, InstanceId))).not.toContain('instance-profile');
      await ec2.associateIamInstanceProfile({ InstanceId, IamInstanceProfile });
      expect(await associationsOf(InstanceId)).toMatchObject([{ InstanceId, State: 'associated' }]);
    });
  });
});

describe('under strict compatibility', () => {
  const gateway = useGateway({ sandbox: {}, config: { compatibility: 'strict' } });

  test('recorded options are taken, and the weaker ones are all named at once', async () => {
    const { InstanceId } = await launch(gateway, RECORDED);
    const all = /HttpTokens.*InstanceMetadataTags/;
    await expectError(launch(gateway, WEAKER), 'UnsupportedOperation', all);
    await expectError(launch(gateway, { InstanceType: 'm5d.large' }), 'UnsupportedOperation', /local disks/);
    const byText = { InstanceId, Attribute: 'instanceInitiatedShutdownBehavior', Value: 'terminate' };
    await expectError(gateway.ec2.modifyInstanceAttribute(byText), 'UnsupportedOperation', /strict/);
  });
});
