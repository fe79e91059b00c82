import type { Instance, InstanceStateName, Reservation } from '@aws-sdk/client-ec2';
import type { VirtualMachine } from '../src/cloudstack/commands/compute.ts';
import { idFromUuid } from './ids.ts';
import { toOptionFields } from './instance-options.ts';
import { standInOf, type InstanceRecord, type LaunchFacts } from './instance-record.ts';
import { reasonsFor, toState } from './instance-states.ts';
import { asInstanceType } from './instance-types.ts';
import { typeOfVm, type TypeCatalog } from './offerings.ts';
import { parseDate } from './text.ts';
import { ROOT_DEVICE_NAME } from './volumes.ts';
import type { Zones } from './zones.ts';

/** An instance with the fields of its reservation, which filters can name too. */
export interface InstanceView extends Instance {
  InstanceId: string;
  ReservationId: string;
  OwnerId: string;
}

export interface Surroundings {
  ownerId: string;
  zones: Zones;
  catalog: TypeCatalog;
  imageIdOf(templateUuid: string): string;
}

/** The `details` that an instance is made from. Leaving the rest out saves CloudStack a quarter of its time. */
export const VM_DETAILS = 'nics,secgrp,tmpl,servoff,affgrp';

/** An instance that holds no address, group or disk. */
const UNATTACHED = {
  PrivateDnsName: '',
  PublicDnsName: '',
  SecurityGroups: [],
  NetworkInterfaces: [],
  BlockDeviceMappings: [],
} satisfies Instance;

/** What is true of every instance, because CloudStack gives no choice. */
const FIXED_FIELDS = {
  RootDeviceType: 'ebs',
  VirtualizationType: 'hvm',
  // EC2 gives this for every instance, whatever really runs it.
  Hypervisor: 'xen',
  EnclaveOptions: { Enabled: false },
  NetworkPerformanceOptions: { BandwidthWeighting: 'default' },
  ProductCodes: [],
} satisfies Instance;

const DEFAULT_OPTION_FIELDS = toOptionFields({});

const FAILED_ELSEWHERE = { code: 'InternalError', message: 'CloudStack could not create the instance.' };

const isWindows = (vm: VirtualMachine, image?: LaunchFacts['image']): boolean =>
  image ? image.Platform !== undefined : /windows/i.test(vm.osdisplayname ?? '');

function placementOf(vm: VirtualMachine, zones: Zones, record?: InstanceRecord): Instance['Placement'] {
  const zone = zones.label(record?.launch?.zoneName, vm.zoneid);
  const [group] = vm.affinitygroup;
  return {
    AvailabilityZone: zone.name,
    AvailabilityZoneId: zone.zoneId,
    GroupName: group?.name ?? '',
    GroupId: group && idFromUuid('pg', group.id),
    PartitionNumber: group && record?.options?.partitionNumber,
    Tenancy: 'default',
  };
}

/** Everything but an instance's networks, disks and tags. Spreads are few and last, as they are slow in long lists. */
export function toInstance(
  vm: VirtualMachine,
  state: InstanceStateName,
  record: InstanceRecord | undefined,
  around: Surroundings,
): InstanceView {
  const launch = record?.launch;
  const options = record?.options;
  const createdAt = parseDate(vm.created);
  const LaunchTime = record?.startedAt ?? createdAt;
  const halt = state === 'terminated' ? { at: LaunchTime, failure: FAILED_ELSEWHERE } : record?.halt;
  const cause = record?.refusal ?? (state === 'pending' || state === 'running' ? undefined : halt);
  const reasons = cause && reasonsFor(cause);
  const windows = isWindows(vm, launch?.image);
  return {
    InstanceId: idFromUuid('i', vm.id),
    ReservationId: launch?.reservationId ?? idFromUuid('r', vm.id),
    OwnerId: around.ownerId,
    State: toState(state),
    StateReason: reasons?.StateReason,
    StateTransitionReason: reasons?.StateTransitionReason ?? '',
    ImageId: standInOf(vm, launch)?.id ?? around.imageIdOf(vm.templateid),
    Architecture: launch?.image.Architecture ?? (vm.arch === 'aarch64' ? 'arm64' : 'x86_64'),
    // The SDK spells the value with a capital, and EC2 does not.
    Platform: windows ? ('windows' as Instance['Platform']) : undefined,
    PlatformDetails: windows ? 'Windows' : 'Linux/UNIX',
    UsageOperation: windows ? 'RunInstances:0002' : 'RunInstances',
    UsageOperationUpdateTime: createdAt,
    InstanceType: asInstanceType(typeOfVm(around.catalog, vm, record?.types)),
    CpuOptions: { CoreCount: vm.cpunumber, ThreadsPerCore: 1, ...options?.cpu },
    KeyName: vm.keypairs === launch?.cloudKeyName ? launch?.keyName : vm.keypairs?.split(',')[0],
    AmiLaunchIndex: launch?.index ?? 0,
    ClientToken: launch?.clientToken ?? '',
    LaunchTime,
    Placement: placementOf(vm, around.zones, record),
    RootDeviceName: launch?.image.RootDeviceName ?? ROOT_DEVICE_NAME,
    CapacityReservationSpecification: {
      CapacityReservationPreference: options?.capacityPreference ?? launch?.capacityPreference ?? 'open',
    },
    ...(options ? toOptionFields(options) : DEFAULT_OPTION_FIELDS),
    ...FIXED_FIELDS,
    ...UNATTACHED,
  };
}

/** An instance as EC2 shows it once it has given up its networks and disks. Its tags are kept apart. */
export function withoutAttachments(view: InstanceView): InstanceView {
  const {
    SubnetId,
    VpcId,
    PrivateIpAddress,
    PublicIpAddress,
    Ipv6Address,
    SourceDestCheck,
    IamInstanceProfile,
    Tags,
    ...rest
  } = view;
  return { ...rest, ...UNATTACHED };
}

export function toReservations(views: readonly InstanceView[]): Reservation[] {
  const byId = new Map<string, Reservation & { Instances: Instance[] }>();
  for (const view of views) {
    const { ReservationId, OwnerId } = view;
    const reservation = byId.get(ReservationId) ?? { ReservationId, OwnerId, Groups: [], Instances: [] };
    byId.set(ReservationId, reservation);
    reservation.Instances.push(view);
  }
  for (const { Instances } of byId.values())
    Instances.sort((a, b) => (a.AmiLaunchIndex ?? 0) - (b.AmiLaunchIndex ?? 0));
  return [...byId.values()];
}
