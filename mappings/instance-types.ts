import type { _InstanceType, InstanceTypeInfo, InstanceTypeOffering } from '@aws-sdk/client-ec2';
import type { Filters } from './filters.ts';
import { isArmType, isBurstable, type Size } from './instance-sizes.ts';

/** The SDK lists AWS's types, but the wire takes any name, such as an offering's. */
export const asInstanceType = (name: string): _InstanceType => name as _InstanceType;

/** The fewest that any of CloudStack's hypervisors allows. */
const MAX_INTERFACES = 7;
const NETWORK_PERFORMANCE = 'Moderate';

/** CloudStack's limits on interfaces and addresses do not depend on the type. Tools size their pods by these. */
const NETWORK_INFO = {
  NetworkPerformance: NETWORK_PERFORMANCE,
  MaximumNetworkInterfaces: MAX_INTERFACES,
  MaximumNetworkCards: 1,
  DefaultNetworkCardIndex: 0,
  NetworkCards: [
    { NetworkCardIndex: 0, NetworkPerformance: NETWORK_PERFORMANCE, MaximumNetworkInterfaces: MAX_INTERFACES },
  ],
  Ipv4AddressesPerInterface: 50,
  Ipv6AddressesPerInterface: 0,
  Ipv6Supported: false,
  EnaSupport: 'supported',
  EnaSrdSupported: false,
  EfaSupported: false,
  EncryptionInTransitSupported: false,
} satisfies InstanceTypeInfo['NetworkInfo'];

export const toInstanceTypeInfo = (name: string, { vcpus, memory }: Size): InstanceTypeInfo => ({
  InstanceType: asInstanceType(name),
  VCpuInfo: {
    DefaultVCpus: vcpus,
    DefaultCores: vcpus,
    DefaultThreadsPerCore: 1,
    ValidCores: [vcpus],
    ValidThreadsPerCore: [1],
  },
  MemoryInfo: { SizeInMiB: memory },
  ProcessorInfo: { SupportedArchitectures: [isArmType(name) ? 'arm64' : 'x86_64'] },
  // Tools read `nitro` as a promise of NVMe device names.
  Hypervisor: 'xen',
  SupportedBootModes: ['legacy-bios'],
  PhcSupport: 'unsupported',
  CurrentGeneration: !/^(t1|m[1-3]|c[13]|r3|a1)\./.test(name),
  FreeTierEligible: false,
  BareMetal: false,
  SupportedUsageClasses: ['on-demand'],
  SupportedRootDeviceTypes: ['ebs'],
  SupportedVirtualizationTypes: ['hvm'],
  InstanceStorageSupported: false,
  EbsInfo: { EbsOptimizedSupport: 'supported', EncryptionSupport: 'supported', NvmeSupport: 'unsupported' },
  NetworkInfo: NETWORK_INFO,
  PlacementGroupInfo: { SupportedStrategies: ['cluster', 'spread'] },
  HibernationSupported: false,
  BurstablePerformanceSupported: isBurstable(name),
  DedicatedHostsSupported: false,
  AutoRecoverySupported: false,
  NitroEnclavesSupport: 'unsupported',
  NitroTpmSupport: 'unsupported',
});

export const instanceTypeFilters: Filters<InstanceTypeInfo> = {
  'auto-recovery-supported': 'AutoRecoverySupported',
  'bare-metal': 'BareMetal',
  'burstable-performance-supported': 'BurstablePerformanceSupported',
  'current-generation': 'CurrentGeneration',
  'dedicated-hosts-supported': 'DedicatedHostsSupported',
  'ebs-info.ebs-optimized-support': 'EbsInfo.EbsOptimizedSupport',
  'ebs-info.encryption-support': 'EbsInfo.EncryptionSupport',
  'ebs-info.nvme-support': 'EbsInfo.NvmeSupport',
  'free-tier-eligible': 'FreeTierEligible',
  'hibernation-supported': 'HibernationSupported',
  hypervisor: 'Hypervisor',
  'instance-storage-supported': 'InstanceStorageSupported',
  'instance-type': 'InstanceType',
  'memory-info.size-in-mib': 'MemoryInfo.SizeInMiB',
  'network-info.efa-supported': 'NetworkInfo.EfaSupported',
  'network-info.ena-support': 'NetworkInfo.EnaSupport',
  'network-info.ipv6-supported': 'NetworkInfo.Ipv6Supported',
  'network-info.maximum-network-cards': 'NetworkInfo.MaximumNetworkCards',
  'nitro-enclaves-support': 'NitroEnclavesSupport',
  'nitro-tpm-support': 'NitroTpmSupport',
  'processor-info.supported-architecture': 'ProcessorInfo.SupportedArchitectures',
  'supported-root-device-type': 'SupportedRootDeviceTypes',
  'supported-usage-class': 'SupportedUsageClasses',
  'supported-virtualization-type': 'SupportedVirtualizationTypes',
  'vcpu-info.default-cores': 'VCpuInfo.DefaultCores',
  'vcpu-info.default-threads-per-core': 'VCpuInfo.DefaultThreadsPerCore',
  'vcpu-info.default-vcpus': 'VCpuInfo.DefaultVCpus',
};

export const typeOfferingFilters: Filters<InstanceTypeOffering> = {
  'instance-type': 'InstanceType',
  location: 'Location',
};
