import type {
  LaunchTemplate,
  LaunchTemplateVersion,
  RequestLaunchTemplateData,
  ResponseLaunchTemplateData,
  TagSpecification,
} from '@aws-sdk/client-ec2';
import type { Filters } from './filters.ts';
import type { InstanceOptions } from './instance-options.ts';
import type { InstanceView } from './instances.ts';
import type { LaunchRequest } from './launch-request.ts';

const isStructure = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

const isEmpty = (value: unknown): boolean =>
  value === undefined || value === '' || (Array.isArray(value) && !value.length);

/** Structures are merged member by member; anything else replaces what is beneath it, unless it is empty. */
function layer<T extends object>(base: T, top: T): T {
  const merged = { ...base } as Record<string, unknown>;
  for (const [name, value] of Object.entries(top)) {
    const beneath = merged[name];
    if (!isEmpty(value)) merged[name] = isStructure(value) && isStructure(beneath) ? layer(beneath, value) : value;
  }
  return merged as T;
}

/** Items of `top` are laid over the items of `base` that have the same key. */
function layerBy<T extends object>(keyOf: (item: T) => unknown, base: T[] = [], top: T[] = []): T[] {
  const beneath = new Map(base.map((item) => [keyOf(item), item]));
  const covered = new Set(top.map(keyOf));
  return [
    ...base.filter((item) => !covered.has(keyOf(item))),
    ...top.map((item) => layer(beneath.get(keyOf(item)) ?? item, item)),
  ];
}

function layerTags(base: TagSpecification[] = [], top: TagSpecification[] = []): TagSpecification[] {
  const isReplaced = (type: unknown, key: unknown): boolean =>
    top.some(({ ResourceType, Tags }) => ResourceType === type && Tags?.some(({ Key }) => Key === key));
  const kept = base.map(({ ResourceType, Tags }) => ({
    ResourceType,
    Tags: Tags?.filter(({ Key }) => !isReplaced(ResourceType, Key)),
  }));
  return [...kept, ...top];
}

/** A request's own parameters win over its template's. Disks, interfaces and tags are matched one by one. */
export function overrideLaunch(base: LaunchRequest, top: LaunchRequest): LaunchRequest {
  const { Placement: place = {} } = top;
  // A zone or a group that the request gives in one form replaces the template's in either.
  const Placement = {
    ...base.Placement,
    ...(place.AvailabilityZone || place.AvailabilityZoneId ? { AvailabilityZone: '', AvailabilityZoneId: '' } : {}),
    ...(place.GroupName || place.GroupId ? { GroupName: '', GroupId: '' } : {}),
  };
  const groups =
    isEmpty(top.SecurityGroupIds) && isEmpty(top.SecurityGroups) ? {} : { SecurityGroupIds: [], SecurityGroups: [] };
  return {
    ...layer({ ...base, ...groups, Placement }, top),
    BlockDeviceMappings: layerBy(({ DeviceName }) => DeviceName, base.BlockDeviceMappings, top.BlockDeviceMappings),
    NetworkInterfaces: layerBy(({ DeviceIndex = 0 }) => DeviceIndex, base.NetworkInterfaces, top.NetworkInterfaces),
    TagSpecifications: layerTags(base.TagSpecifications, top.TagSpecifications),
  };
}

/** A new version's parameters replace its source's whole. As in EC2, disks are inherited without their snapshots. */
export function inherit(source: RequestLaunchTemplateData, data: RequestLaunchTemplateData): RequestLaunchTemplateData {
  const BlockDeviceMappings = source.BlockDeviceMappings?.map((mapping) => ({
    ...mapping,
    Ebs: mapping.Ebs && { ...mapping.Ebs, SnapshotId: undefined },
  }));
  return { ...source, BlockDeviceMappings, ...data };
}

/** The two shapes agree in all that can be honoured. A member that differs is refused by name at launch. */
export const toLaunchRequest = (data: RequestLaunchTemplateData): LaunchRequest => data as LaunchRequest;

export const toResponseData = (data: RequestLaunchTemplateData): ResponseLaunchTemplateData => data;

export const instanceToTemplateData = (
  view: InstanceView,
  options: InstanceOptions = {},
): ResponseLaunchTemplateData => ({
  ImageId: view.ImageId,
  InstanceType: view.InstanceType,
  KeyName: view.KeyName,
  EbsOptimized: view.EbsOptimized,
  Monitoring: { Enabled: options.isMonitored ?? false },
  InstanceInitiatedShutdownBehavior: options.shutdownBehavior ?? 'stop',
  IamInstanceProfile: options.association && { Arn: options.association.profile.Arn },
  CreditSpecification: options.cpuCredits === undefined ? undefined : { CpuCredits: options.cpuCredits },
  CpuOptions: options.cpu,
  MetadataOptions: view.MetadataOptions,
  MaintenanceOptions: view.MaintenanceOptions,
  HibernationOptions: view.HibernationOptions,
  PrivateDnsNameOptions: view.PrivateDnsNameOptions,
  Placement: {
    AvailabilityZone: view.Placement?.AvailabilityZone,
    GroupName: view.Placement?.GroupName,
    Tenancy: view.Placement?.Tenancy,
  },
  NetworkInterfaces: view.NetworkInterfaces?.map(({ Attachment, Association, Description, Groups, SubnetId }) => ({
    DeviceIndex: Attachment?.DeviceIndex,
    DeleteOnTermination: Attachment?.DeleteOnTermination,
    AssociatePublicIpAddress: Attachment?.DeviceIndex === 0 ? Association !== undefined : undefined,
    Groups: Groups?.flatMap(({ GroupId }) => GroupId ?? []),
    Description,
    SubnetId,
  })),
  TagSpecifications: [{ ResourceType: 'instance', Tags: view.Tags?.filter(({ Key }) => !Key?.startsWith('aws:')) }],
});

export const launchTemplateFilters: Filters<LaunchTemplate> = {
  'create-time': 'CreateTime',
  'launch-template-name': 'LaunchTemplateName',
};

export const versionFilters: Filters<LaunchTemplateVersion> = {
  'create-time': 'CreateTime',
  'ebs-optimized': 'LaunchTemplateData.EbsOptimized',
  'host-resource-group-arn': 'LaunchTemplateData.Placement.HostResourceGroupArn',
  'http-endpoint': 'LaunchTemplateData.MetadataOptions.HttpEndpoint',
  'http-protocol-ipv4': 'LaunchTemplateData.MetadataOptions.HttpEndpoint',
  'http-tokens': 'LaunchTemplateData.MetadataOptions.HttpTokens',
  'iam-instance-profile': 'LaunchTemplateData.IamInstanceProfile.Arn',
  'image-id': 'LaunchTemplateData.ImageId',
  'instance-type': 'LaunchTemplateData.InstanceType',
  'is-default-version': 'DefaultVersion',
  'kernel-id': 'LaunchTemplateData.KernelId',
  'license-configuration-arn': 'LaunchTemplateData.LicenseSpecifications.LicenseConfigurationArn',
  'network-card-index': 'LaunchTemplateData.NetworkInterfaces.NetworkCardIndex',
  'ram-disk-id': 'LaunchTemplateData.RamDiskId',
};
