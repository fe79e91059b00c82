import type { CloudEvent, VirtualMachine } from '../../src/cloudstack/commands/compute.ts';
import type { CloudTag } from '../../src/cloudstack/commands/tags.ts';

// What a group leaves in CloudStack, by which a restored store can tell that it is behind.

const NAME_KEY = 'aws:autoscaling:groupName';
const UUID_KEY = 'aws:cloudstack:scaling-group';

export const MEMBER_MARK_KEYS = [NAME_KEY, UUID_KEY];

/** A later group can have the same name, so this is the tag that counts. */
export const memberMark = (groupUuid: string): CloudTag => ({ key: UUID_KEY, value: groupUuid });

/** The EC2 API lets nobody change a tag under `aws:`. */
export const memberTags = (groupUuid: string, name: string): CloudTag[] => [
  { key: NAME_KEY, value: name },
  memberMark(groupUuid),
];

export const hasMemberMark = ({ tags }: VirtualMachine, groupUuid: string): boolean =>
  tags.some(({ key, value }) => key === UUID_KEY && value === groupUuid);

/** A group's counter is an empty instance group, whose name ends in the number of changes that the group has had. */
export const counterPrefix = (groupUuid: string): string => `ec2-scaling-${groupUuid}-`;

export const counterName = (groupUuid: string, generation: number): string =>
  counterPrefix(groupUuid) + String(generation);

export function generationIn(name: string, groupUuid: string): number | undefined {
  const prefix = counterPrefix(groupUuid);
  const digits = name.slice(prefix.length);
  return name.startsWith(prefix) && /^\d{1,15}$/.test(digits) ? Number(digits) : undefined;
}

/** An owner sees only that an administrator's job was scheduled, so anything but a failure counts. */
export function showsDestruction(events: readonly CloudEvent[]): boolean {
  const last = events.findLast(({ type }) => ['VM.DESTROY', 'VM.EXPUNGE', 'VM.RECOVER', 'VM.START'].includes(type));
  return (last?.type === 'VM.DESTROY' || last?.type === 'VM.EXPUNGE') && last.level !== 'ERROR';
}
