import type { LaunchTemplateSpecification } from '@aws-sdk/client-auto-scaling';
import { z } from 'zod';
import { storedObject } from '../../../common/stored-json.ts';
import type { RecordKind } from '../../../store/records.ts';
import type { GroupPlace } from './group.ts';

/** What a member was launched from. A template's version is a number. An attached member has only its type. */
const originSchema = z.object({
  type: z.string(),
  configuration: z.string().optional(),
  template: storedObject<LaunchTemplateSpecification>().optional(),
  /** The image of an override. */
  imageId: z.string().optional(),
  weight: z.number().optional(),
});

const memberSchema = z.object({
  /** The instance's. */
  id: z.string(),
  uuid: z.string(),
  group: z.string(),
  zone: z.string(),
  subnetId: z.string().optional(),
  origin: originSchema,
  joinedAt: z.date(),
  /** The refresh that it was launched for. */
  refreshId: z.string().optional(),
  state: z.enum(['Pending', 'InService', 'Terminating', 'Detaching']),
  stateSince: z.date(),
  /** The activity that ends with this state. */
  activityId: z.string().optional(),
  isProtected: z.boolean(),
  /** Whether its VM has been given the group's tags. */
  isMarked: z.boolean(),
  /** From SetInstanceHealth: it is replaced from this time on. */
  unhealthyFrom: z.date().optional(),
  stoppedSince: z.date().optional(),
  /** It has been stopped for long enough to count. */
  isDown: z.boolean().optional(),
  missingSince: z.date().optional(),
});

export type GroupMember = z.infer<typeof memberSchema>;
export type MemberOrigin = z.infer<typeof originSchema>;

export const groupMembers: RecordKind<GroupMember> = {
  name: 'scaling-member',
  schema: memberSchema,
  parent: ({ group }) => group,
};

export const weightOf = ({ origin }: { origin: MemberOrigin }): number => origin.weight ?? 1;

export const capacityOf = (members: readonly { origin: MemberOrigin }[]): number =>
  members.reduce((sum, member) => sum + weightOf(member), 0);

export const isStaying = ({ state }: GroupMember): boolean => state === 'Pending' || state === 'InService';

export const isHealthy = ({ isDown, unhealthyFrom }: GroupMember): boolean => !isDown && !unhealthyFrom;

/** In service, with no sign of trouble, for at least this long. */
export const isWarm = (member: GroupMember, warmupSeconds: number, now: Date): boolean =>
  member.state === 'InService' &&
  isHealthy(member) &&
  !member.stoppedSince &&
  !member.missingSince &&
  now.getTime() - member.stateSince.getTime() >= warmupSeconds * 1000;

export const isSameOrigin = (one: MemberOrigin, other: MemberOrigin): boolean =>
  one.type === other.type &&
  one.imageId === other.imageId &&
  one.configuration === other.configuration &&
  one.template?.LaunchTemplateId === other.template?.LaunchTemplateId &&
  one.template?.Version === other.template?.Version;

/** Names a way to launch a member, so that one which has failed is tried last. */
export const choiceKey = ({ zone, subnetId }: GroupPlace, { type }: MemberOrigin): string =>
  `${subnetId ?? zone} ${type}`;
