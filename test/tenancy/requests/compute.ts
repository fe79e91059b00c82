import { fleetOf } from '../world.ts';
import { answered } from './cases.ts';

const PUBLIC_KEY = 'ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIAABAgMEBQYHCAkKCwwNDg8QERITFBUWFxgZGhscHR4f';

export async function buildProfileAssociation({ client }, _mark, { instance, profile }) {
  const request = { InstanceId: instance, IamInstanceProfile: { Name: profile } };
  const { IamInstanceProfileAssociation } = await client('ec2').associateIamInstanceProfile(request);
  return { profileAssociation: IamInstanceProfileAssociation.AssociationId };
}

export function computeRequests(theirs, mine) {
  const instance = { InstanceId: theirs.instance };
  const instances = { InstanceIds: [theirs.instance] };
  const template = { LaunchTemplateId: theirs.template };
  const launch = { ImageId: mine.base, InstanceType: 'm1.small', MinCount: 1, MaxCount: 1 };

  return {
    DescribeInstanceTypes: answered(),
    DescribeInstanceTypeOfferings: answered(),
    DescribeIamInstanceProfileAssociations: answered(),

    RunInstances: [
      { ImageId: theirs.image },
      { KeyName: theirs.key },
      { SubnetId: theirs.subnet },
      { SecurityGroupIds: [theirs.nativeGroup] },
      { Placement: { GroupName: theirs.placement } },
      { LaunchTemplate: template },
      { NetworkInterfaces: [{ DeviceIndex: 0, NetworkInterfaceId: theirs.freeNic }] },
      { BlockDeviceMappings: [{ DeviceName: '/dev/sdf', Ebs: { SnapshotId: theirs.snapshot } }] },
    ].map((request) => ({ ...launch, ...request })),
    DescribeInstances: instances,
    DescribeInstanceStatus: instances,
    StartInstances: instances,
    StopInstances: instances,
    RebootInstances: instances,
    TerminateInstances: instances,
    MonitorInstances: instances,
    UnmonitorInstances: instances,
    DescribeInstanceAttribute: { ...instance, Attribute: 'userData' },
    ModifyInstanceAttribute: { ...instance, DisableApiTermination: { Value: true } },
    ResetInstanceAttribute: { ...instance, Attribute: 'sourceDestCheck' },
    ModifyInstancePlacement: { ...instance, GroupName: mine.placement },
    ModifyInstanceMetadataOptions: { ...instance, HttpTokens: 'optional' },
    ModifyInstanceMaintenanceOptions: { ...instance, AutoRecovery: 'disabled' },
    ModifyPrivateDnsNameOptions: { ...instance, PrivateDnsHostnameType: 'ip-name' },
    ModifyInstanceCpuOptions: { ...instance, CoreCount: 1, ThreadsPerCore: 1 },
    ModifyInstanceCapacityReservationAttributes: {
      ...instance,
      CapacityReservationSpecification: { CapacityReservationPreference: 'none' },
    },
    AssociateIamInstanceProfile: { ...instance, IamInstanceProfile: { Name: mine.profile } },
    ReplaceIamInstanceProfileAssociation: {
      AssociationId: theirs.profileAssociation,
      IamInstanceProfile: { Name: mine.profile },
    },
    DisassociateIamInstanceProfile: { AssociationId: theirs.profileAssociation },
    GetPasswordData: instance,
    GetConsoleOutput: instance,
    DescribeInstanceCreditSpecifications: instances,
    ModifyInstanceCreditSpecification: {
      InstanceCreditSpecifications: [{ ...instance, CpuCredits: 'unlimited' }],
    },

    CreateKeyPair: answered({ KeyName: 'created', KeyType: 'ed25519' }),
    ImportKeyPair: answered({ KeyName: 'imported', PublicKeyMaterial: Buffer.from(PUBLIC_KEY) }),
    DescribeKeyPairs: [{ KeyNames: [theirs.key] }, { KeyPairIds: [theirs.keyId] }],
    DeleteKeyPair: answered({ KeyName: theirs.key }),
    CreatePlacementGroup: answered({ GroupName: 'created', Strategy: 'spread' }),
    DescribePlacementGroups: [{ GroupNames: [theirs.placement] }, { GroupIds: [theirs.placementId] }],
    DeletePlacementGroup: { GroupName: theirs.placement },

    CreateLaunchTemplate: answered({ LaunchTemplateName: 'created', LaunchTemplateData: { ImageId: mine.base } }),
    DescribeLaunchTemplates: { LaunchTemplateIds: [theirs.template] },
    ModifyLaunchTemplate: { ...template, DefaultVersion: '1' },
    DeleteLaunchTemplate: template,
    GetLaunchTemplateData: instance,
    CreateLaunchTemplateVersion: { ...template, LaunchTemplateData: { ImageId: mine.base } },
    DescribeLaunchTemplateVersions: template,
    DeleteLaunchTemplateVersions: { ...template, Versions: ['1'] },
    CreateFleet: fleetOf(theirs.template),
    DescribeFleets: { FleetIds: [theirs.fleet] },
    DeleteFleets: answered({ FleetIds: [theirs.fleet], TerminateInstances: true }),
  };
}
