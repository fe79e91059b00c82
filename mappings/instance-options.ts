import type { Instance, InstanceMetadataOptionsResponse, RunInstancesRequest } from '@aws-sdk/client-ec2';
import type { Honoured } from './paths.ts';

/** CloudStack's metadata service is always on, and has no session tokens. */
export const METADATA_OPTIONS = {
  State: 'applied',
  HttpEndpoint: 'enabled',
  HttpTokens: 'optional',
  HttpPutResponseHopLimit: 1,
  HttpProtocolIpv6: 'disabled',
  InstanceMetadataTags: 'disabled',
} as const satisfies InstanceMetadataOptionsResponse;

/** What is true of every instance, because CloudStack gives no choice. */
export const FIXED_FIELDS = {
  RootDeviceType: 'ebs',
  VirtualizationType: 'hvm',
  EbsOptimized: false,
  EnaSupport: false,
  Monitoring: { State: 'disabled' },
  MetadataOptions: METADATA_OPTIONS,
  HibernationOptions: { Configured: false },
  EnclaveOptions: { Enabled: false },
  MaintenanceOptions: { AutoRecovery: 'default' },
  ProductCodes: [],
} satisfies Instance;

/** The launch options that are honoured for just the values which say what happens anyway. */
export const FIXED_LAUNCH_OPTIONS = {
  InstanceInitiatedShutdownBehavior: ['stop'],
  'Placement.Tenancy': ['default'],
  'Placement.PartitionNumber': [0],
  'CreditSpecification.CpuCredits': ['unlimited'],
  'CapacityReservationSpecification.CapacityReservationPreference': ['open', 'none'],
  'MaintenanceOptions.AutoRecovery': ['default'],
  'MetadataOptions.HttpEndpoint': [METADATA_OPTIONS.HttpEndpoint],
  'MetadataOptions.HttpTokens': [METADATA_OPTIONS.HttpTokens],
  'MetadataOptions.HttpPutResponseHopLimit': [METADATA_OPTIONS.HttpPutResponseHopLimit],
  'MetadataOptions.HttpProtocolIpv6': [METADATA_OPTIONS.HttpProtocolIpv6],
  'MetadataOptions.InstanceMetadataTags': [METADATA_OPTIONS.InstanceMetadataTags],
  'NetworkPerformanceOptions.BandwidthWeighting': ['default'],
  'PrivateDnsNameOptions.HostnameType': ['ip-name'],
  Ipv6AddressCount: [0],
} satisfies Honoured<RunInstancesRequest>['only'];
