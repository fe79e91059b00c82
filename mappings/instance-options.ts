import type {
  CapacityReservationPreference,
  CpuOptions,
  Image,
  Instance,
  InstanceAutoRecoveryState,
  InstanceMetadataOptionsRequest,
  InstanceMetadataOptionsResponse,
  PrivateDnsNameOptionsResponse,
  ShutdownBehavior,
} from '@aws-sdk/client-ec2';
import type { CloudTag } from '../src/cloudstack/commands/tags.ts';
import { computeDifferences } from './differences/compute.ts';
import { invalidValue } from './errors/ec2-error.ts';
import type { LaunchRequest } from './launch-request.ts';
import type { Subnet } from './network-model.ts';

export interface ProfileAssociation {
  id: string;
  profile: { Arn: string; Id: string };
  at: Date;
}

/** The options that are recorded, or weaker. CloudStack knows none of them. One that is absent has its default. */
export interface InstanceOptions {
  isMonitored?: boolean;
  isEbsOptimized?: boolean;
  hasEna?: boolean;
  sriovNetSupport?: string;
  cpuCredits?: string;
  autoRecovery?: InstanceAutoRecoveryState;
  capacityPreference?: CapacityReservationPreference;
  shutdownBehavior?: ShutdownBehavior;
  canHibernate?: boolean;
  cpu?: CpuOptions;
  metadata?: InstanceMetadataOptionsRequest;
  privateDnsName?: PrivateDnsNameOptionsResponse;
  association?: ProfileAssociation;
  partitionNumber?: number;
}

const DEFAULT_METADATA = {
  State: 'applied',
  HttpEndpoint: 'enabled',
  HttpTokens: 'optional',
  HttpPutResponseHopLimit: 1,
  HttpProtocolIpv6: 'disabled',
  InstanceMetadataTags: 'disabled',
} as const satisfies InstanceMetadataOptionsResponse;

const DEFAULT_DNS_NAME = {
  HostnameType: 'ip-name',
  EnableResourceNameDnsARecord: false,
  EnableResourceNameDnsAAAARecord: false,
} as const satisfies PrivateDnsNameOptionsResponse;

const MAX_HOP_LIMIT = 64;

/** The members that were given, or nothing if none was. Tools send empty texts for the others. */
export function givenMembers<T extends object>(members: T | undefined): T | undefined {
  const given = Object.entries(members ?? {}).filter(([, value]) => value !== undefined && value !== '');
  return given.length > 0 ? (Object.fromEntries(given) as T) : undefined;
}

export function toMetadataOptions(asked: InstanceMetadataOptionsRequest = {}): InstanceOptions['metadata'] {
  const { HttpPutResponseHopLimit: hops = 1 } = asked;
  if (hops < 1 || hops > MAX_HOP_LIMIT) {
    throw invalidValue('HttpPutResponseHopLimit', hops, `It must be from 1 to ${MAX_HOP_LIMIT}.`);
  }
  return givenMembers(asked);
}

export function toCpuOptions({ CoreCount, ThreadsPerCore, AmdSevSnp }: CpuOptions = {}): InstanceOptions['cpu'] {
  if (CoreCount !== undefined && CoreCount < 1) throw invalidValue('CoreCount', CoreCount, 'It must be at least 1.');
  if (ThreadsPerCore !== undefined && ThreadsPerCore !== 1 && ThreadsPerCore !== 2) {
    throw invalidValue('ThreadsPerCore', ThreadsPerCore, 'It must be 1 or 2.');
  }
  return givenMembers({ CoreCount, ThreadsPerCore, AmdSevSnp });
}

/** A launch's options, over those that come with its image and its subnet. */
export const launchOptionsOf = (
  request: LaunchRequest,
  image: Image,
  subnet: Subnet | undefined,
  resolved: Pick<InstanceOptions, 'association' | 'partitionNumber'>,
): InstanceOptions | undefined =>
  givenMembers<InstanceOptions>({
    isMonitored: request.Monitoring?.Enabled || undefined,
    isEbsOptimized: request.EbsOptimized || undefined,
    hasEna: image.EnaSupport || undefined,
    sriovNetSupport: image.SriovNetSupport,
    cpuCredits: request.CreditSpecification?.CpuCredits,
    autoRecovery: request.MaintenanceOptions?.AutoRecovery,
    capacityPreference: request.CapacityReservationSpecification?.CapacityReservationPreference,
    shutdownBehavior: request.InstanceInitiatedShutdownBehavior,
    canHibernate: request.HibernationOptions?.Configured || undefined,
    cpu: toCpuOptions(request.CpuOptions),
    metadata: givenMembers({
      ...(image.ImdsSupport === 'v2.0' && { HttpTokens: 'required', HttpPutResponseHopLimit: 2 }),
      ...toMetadataOptions(request.MetadataOptions),
    }),
    privateDnsName: givenMembers({
      HostnameType: subnet?.hostnameType === 'resource-name' ? subnet.hostnameType : undefined,
      EnableResourceNameDnsARecord: subnet?.hasResourceNameRecords || undefined,
      EnableResourceNameDnsAAAARecord: subnet?.hasIpv6NameRecords || undefined,
      ...givenMembers(request.PrivateDnsNameOptions),
    }),
    ...resolved,
  });

export const toOptionFields = (options: InstanceOptions) =>
  ({
    Monitoring: { State: options.isMonitored ? 'enabled' : 'disabled' },
    EbsOptimized: options.isEbsOptimized ?? false,
    EnaSupport: options.hasEna ?? false,
    SriovNetSupport: options.sriovNetSupport,
    MaintenanceOptions: { AutoRecovery: options.autoRecovery ?? 'default', RebootMigration: 'default' },
    HibernationOptions: { Configured: options.canHibernate ?? false },
    MetadataOptions: { ...DEFAULT_METADATA, ...options.metadata },
    PrivateDnsNameOptions: { ...DEFAULT_DNS_NAME, ...options.privateDnsName },
    IamInstanceProfile: options.association?.profile,
  }) satisfies Instance;

/** As on AWS, T3 and later are unlimited unless told otherwise. */
export const cpuCreditsOf = (type: string, options: InstanceOptions = {}): string =>
  options.cpuCredits ?? (/^t[3-9]/.test(type) ? 'unlimited' : 'standard');

/** The tags of the options that are weaker than on AWS. */
export function optionDisclosures(options: InstanceOptions): CloudTag[] {
  const { metadata = {}, privateDnsName: dns = {}, cpu = {} } = options;
  const weakerOnes = [
    metadata.HttpTokens === 'required' && computeDifferences.imdsv2,
    metadata.HttpEndpoint === 'disabled' && computeDifferences.metadataOff,
    [metadata.HttpProtocolIpv6, metadata.InstanceMetadataTags].includes('enabled') && computeDifferences.metadataExtras,
    options.association && computeDifferences.instanceProfile,
    options.shutdownBehavior === 'terminate' && computeDifferences.terminateOnShutdown,
    Object.values(dns).some((value) => value === true || value === 'resource-name') && computeDifferences.resourceName,
    (cpu.CoreCount ?? cpu.ThreadsPerCore) !== undefined && computeDifferences.cpuOptions,
    options.canHibernate && computeDifferences.hibernation,
  ];
  return weakerOnes.flatMap((difference) => (difference ? [difference.tag] : []));
}
