import type { RunInstancesRequest } from '@aws-sdk/client-ec2';
import { computeDifferences } from './differences/compute.ts';
import type { Honoured } from './paths.ts';

/** The classes of a launch's parameters, apart from those of its networks and disks. */
export const INSTANCE_PARAMETERS = {
  accepts: [
    'ImageId',
    'InstanceType',
    'KeyName',
    'UserData',
    'DisableApiStop',
    'DisableApiTermination',
    'Placement.AvailabilityZone',
    'Placement.AvailabilityZoneId',
    'Placement.GroupName',
    'Placement.GroupId',
  ],
  only: {
    InstanceInitiatedShutdownBehavior: ['stop'],
    'Placement.Tenancy': ['default'],
    'Placement.Affinity': ['default'],
    'CpuOptions.AmdSevSnp': ['disabled'],
    'MetadataOptions.HttpEndpoint': ['enabled'],
    'MetadataOptions.HttpTokens': ['optional'],
    'MetadataOptions.HttpProtocolIpv6': ['disabled'],
    'MetadataOptions.InstanceMetadataTags': ['disabled'],
    'NetworkPerformanceOptions.BandwidthWeighting': ['default'],
    'PrivateDnsNameOptions.HostnameType': ['ip-name'],
  },
  recorded: {
    'Monitoring.Enabled': computeDifferences.monitoring,
    'Placement.PartitionNumber': computeDifferences.partitionNumber,
    EbsOptimized: computeDifferences.ebsOptimized,
    'CreditSpecification.CpuCredits': computeDifferences.cpuCredits,
    'MetadataOptions.HttpPutResponseHopLimit': computeDifferences.hopLimit,
    'MaintenanceOptions.AutoRecovery': computeDifferences.autoRecovery,
    'CapacityReservationSpecification.CapacityReservationPreference': computeDifferences.capacityPreference,
  },
  weaker: {
    'MetadataOptions.HttpTokens': computeDifferences.imdsv2,
    'MetadataOptions.HttpEndpoint': computeDifferences.metadataOff,
    'MetadataOptions.HttpProtocolIpv6': computeDifferences.metadataExtras,
    'MetadataOptions.InstanceMetadataTags': computeDifferences.metadataExtras,
    IamInstanceProfile: computeDifferences.instanceProfile,
    InstanceInitiatedShutdownBehavior: computeDifferences.terminateOnShutdown,
    PrivateDnsNameOptions: computeDifferences.resourceName,
    'CpuOptions.CoreCount': computeDifferences.cpuOptions,
    'CpuOptions.ThreadsPerCore': computeDifferences.cpuOptions,
    'HibernationOptions.Configured': computeDifferences.hibernation,
  },
  refused: {
    InstanceMarketOptions: computeDifferences.spot,
    'Placement.Tenancy': computeDifferences.dedicatedHardware,
    'Placement.HostId': computeDifferences.dedicatedHardware,
    'Placement.HostResourceGroupArn': computeDifferences.dedicatedHardware,
    'EnclaveOptions.Enabled': computeDifferences.confidentialComputing,
    'CpuOptions.AmdSevSnp': computeDifferences.confidentialComputing,
    'CapacityReservationSpecification.CapacityReservationTarget': computeDifferences.capacityReservation,
  },
} as const satisfies Honoured<RunInstancesRequest>;
