import type { CapacityReservationPreference, Image } from '@aws-sdk/client-ec2';
import type { VirtualMachine } from '../src/cloudstack/commands/compute.ts';
import type { CloudTag } from '../src/cloudstack/commands/tags.ts';
import type { StandIn } from './images.ts';
import { optionDisclosures, type InstanceOptions } from './instance-options.ts';
import type { Halt } from './instance-states.ts';
import { hasType, typeDifferences, type ChosenType } from './offerings.ts';

/** What was asked for at launch, so that it reads back the same. */
export interface LaunchFacts {
  reservationId: string;
  clientToken?: string | undefined;
  zoneName: string;
  keyName?: string | undefined;
  /** The name in CloudStack, whose user can give a stopped VM another key. */
  cloudKeyName?: string | undefined;
  image: Pick<Image, 'Architecture' | 'Platform' | 'RootDeviceName'>;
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

/** The id that a launch was given holds until the VM is reinstalled from another template. */
export const standInOf = (vm: VirtualMachine, launch?: LaunchFacts): StandIn | undefined =>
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
