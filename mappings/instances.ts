import type {
  CapacityReservationPreference,
  Image,
  Instance,
  InstanceStateName,
  Reservation,
} from '@aws-sdk/client-ec2';
import type { VirtualMachine } from '../src/cloudstack/commands/compute.ts';
import type { CloudTag } from '../src/cloudstack/commands/tags.ts';
import { Ec2Error } from './errors/ec2-error.ts';
import { idFromUuid } from './ids.ts';
import type { StandIn } from './images.ts';
import { optionDisclosures, toOptionFields, type InstanceOptions } from './instance-options.ts';
import { reasonsFor, toState, type Halt } from './instance-states.ts';
import { asInstanceType } from './instance-types.ts';
import { hasType, typeDifferences, typeOfVm, type ChosenType, type TypeCatalog } from './offerings.ts';
import { parseDate } from './text.ts';
import { ROOT_DEVICE_NAME } from './volumes.ts';
import type { Zones } from './zones.ts';

/** An instance with the fields of its reservation, which filters can name too. */
export interface InstanceView extends Instance {
  InstanceId: string;
  ReservationId: string;
  OwnerId: string;
}

/** What was asked for at launch, so that it reads back the same. */
export interface LaunchFacts {
  reservationId: string;
  clientToken?: string | undefined;
  zoneName: string;
  keyName?: string | undefined;
  /** The name in CloudStack, whose user can give a stopped VM another key. */
  cloudKeyName?: string | undefined;
  image: Pick<Image, 'Architecture' | 'Platform'>;
  /** Set if the image was asked for by an id that is not its template's. */
  standIn?: StandIn | undefined;
  /** Only an earlier release stored it here. */
  capacityPreference?: CapacityReservationPreference | undefined;
  /** The `aws:` tags that name a launch template or a fleet. */
  tags: CloudTag[];
}

/** What CloudStack has no place for. A VM made elsewhere has none of it until something is changed through EC2. */
export interface InstanceRecord {
  id: string;
  uuid: string;
  launch?: LaunchFacts & { index: number };
  /** Newest first. The earlier one stays, in case the change to the newer fails. */
  types?: ChosenType[];
  options?: InstanceOptions | undefined;
  startedAt?: Date;
  halt?: Halt | undefined;
  /** Why the latest stop, reboot or termination did not happen. */
  refusal?: Halt | undefined;
  /** CloudStack cannot take user data away, so a blank line stands in for none. */
  isUserDataCleared?: boolean;
  stopProtected?: boolean | undefined;
  /** Only while CloudStack's own delete protection does not hold it. */
  terminationProtected?: boolean | undefined;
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
  ProductCodes: [],
} satisfies Instance;

const DEFAULT_OPTION_FIELDS = toOptionFields({});

/** The id that a launch was given holds until the VM is reinstalled from another template. */
const standInOf = (vm: VirtualMachine, launch?: LaunchFacts): StandIn | undefined =>
  launch?.standIn?.templateUuid === vm.templateid ? launch.standIn : undefined;

/** The read-only tags: where an instance came from, and what it has less of than on AWS. */
export function systemTagsOf(vm: VirtualMachine, { launch, options, types }: InstanceRecord): CloudTag[] {
  const type = types?.find((each) => hasType(vm, each));
  return [
    ...(launch?.tags ?? []),
    ...(standInOf(vm, launch)?.disclosures ?? []),
    ...(options ? optionDisclosures(options) : []),
    ...(type ? typeDifferences(type).map(({ tag }) => tag) : []),
  ];
}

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
  const LaunchTime = record?.startedAt ?? parseDate(vm.created);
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
    InstanceType: asInstanceType(typeOfVm(around.catalog, vm, record?.types)),
    CpuOptions: { CoreCount: vm.cpunumber, ThreadsPerCore: 1, ...options?.cpu },
    KeyName: vm.keypairs === launch?.cloudKeyName ? launch?.keyName : vm.keypairs?.split(',')[0],
    AmiLaunchIndex: launch?.index ?? 0,
    ClientToken: launch?.clientToken ?? '',
    LaunchTime,
    Placement: placementOf(vm, around.zones, record),
    RootDeviceName: ROOT_DEVICE_NAME,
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

const MAX_USER_DATA_BYTES = 16_384;

/** Base64 as CloudStack takes it, or nothing if there is none. No message quotes the data. */
export function toUserData(data: string | Uint8Array = ''): string | undefined {
  if (typeof data === 'string' && !/^[A-Za-z0-9+/]*={0,2}$/.test(data.replace(/\s/g, ''))) {
    throw new Ec2Error('InvalidUserData.Malformed', 'Invalid BASE64 encoding of user data.');
  }
  const bytes = typeof data === 'string' ? Buffer.from(data, 'base64') : Buffer.from(data);
  if (bytes.length > MAX_USER_DATA_BYTES) {
    throw new Ec2Error('InvalidParameterValue', `User data is limited to ${MAX_USER_DATA_BYTES} bytes`);
  }
  return bytes.toString('base64') || undefined;
}
