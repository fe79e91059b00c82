import type { CreateLaunchConfigurationType } from '@aws-sdk/client-auto-scaling';
import type { Tag, VolumeType } from '@aws-sdk/client-ec2';
import { isWellFormed } from '../ids.ts';
import { asInstanceType } from '../instance-types.ts';
import type { LaunchRequest } from '../launch-request.ts';
import { overrideLaunch } from '../launch-templates.ts';

export type LaunchSettings = Omit<CreateLaunchConfigurationType, 'LaunchConfigurationName'>;

/** A launch configuration in the terms of RunInstances. */
export function configurationToLaunch(settings: LaunchSettings): LaunchRequest {
  const { SecurityGroups = [], AssociatePublicIpAddress, IamInstanceProfile: profile } = settings;
  const ids = SecurityGroups.filter((group) => isWellFormed('sg', group));
  const network =
    AssociatePublicIpAddress === undefined
      ? { SecurityGroupIds: ids }
      : { NetworkInterfaces: [{ DeviceIndex: 0, AssociatePublicIpAddress, Groups: ids }] };
  return {
    ...network,
    SecurityGroups: SecurityGroups.filter((group) => !ids.includes(group)),
    ImageId: settings.ImageId,
    InstanceType: asInstanceType(settings.InstanceType ?? ''),
    KeyName: settings.KeyName,
    UserData: settings.UserData,
    EbsOptimized: settings.EbsOptimized,
    Monitoring: { Enabled: settings.InstanceMonitoring?.Enabled ?? true },
    MetadataOptions: settings.MetadataOptions,
    IamInstanceProfile: profile ? { [profile.startsWith('arn:') ? 'Arn' : 'Name']: profile } : undefined,
    BlockDeviceMappings: settings.BlockDeviceMappings?.map(({ DeviceName, VirtualName, NoDevice, Ebs }) =>
      NoDevice
        ? { DeviceName, NoDevice: '' }
        : { DeviceName, VirtualName, Ebs: Ebs && { ...Ebs, VolumeType: Ebs.VolumeType as VolumeType | undefined } },
    ),
  };
}

/** What a group decides about a launch, whatever its template says. */
export interface GroupChoices {
  zoneName: string;
  subnetId: string | undefined;
  placementGroup: string | undefined;
  tags: Tag[];
}

export function launchInGroup(
  base: LaunchRequest,
  { zoneName, subnetId, placementGroup, tags }: GroupChoices,
): LaunchRequest {
  const subnet = base.NetworkInterfaces?.length
    ? {
        NetworkInterfaces: base.NetworkInterfaces.map(({ DeviceIndex = 0, SubnetId }) => ({
          DeviceIndex,
          SubnetId: DeviceIndex === 0 ? subnetId : (SubnetId ?? subnetId),
        })),
      }
    : { SubnetId: subnetId };
  return overrideLaunch(base, {
    ...subnet,
    Placement: { AvailabilityZone: zoneName, GroupName: placementGroup },
    TagSpecifications: [{ ResourceType: 'instance', Tags: tags }],
  });
}
