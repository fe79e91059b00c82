import { groupBy } from '../../../../mappings/group-by.ts';
import type { TerminationPolicy } from '../../../../mappings/scaling/names.ts';
import type { GroupDraft } from '../groups/draft.ts';
import { isHealthy, type GroupMember, type MemberOrigin } from '../groups/member.ts';

/** The member with the lowest score goes first. */
type Score = (member: GroupMember) => number;

const HOUR_MS = 3_600_000;
const VERSION_CEILING = 1_000_000;

function scoresOf({ group, now }: GroupDraft, current: readonly MemberOrigin[]): Record<TerminationPolicy, Score[]> {
  const templateIds = current.map(({ template }) => template?.LaunchTemplateId);
  const configuration: Score = ({ origin }) =>
    origin.configuration !== undefined && origin.configuration !== group.source.LaunchConfigurationName ? 0 : 1;
  const template: Score = ({ origin: { template: own } }) =>
    own && templateIds.includes(own.LaunchTemplateId) ? Math.min(Number(own.Version), VERSION_CEILING) : 0;
  const allocation: Score = ({ origin }) => {
    const rank = current.findIndex(({ type }) => type === origin.type);
    return !group.source.MixedInstancesPolicy ? 0 : rank < 0 ? -Infinity : -rank;
  };
  const nextHour: Score = ({ joinedAt }) => HOUR_MS - ((now.getTime() - joinedAt.getTime()) % HOUR_MS);
  return {
    AllocationStrategy: [allocation],
    OldestLaunchConfiguration: [configuration],
    OldestLaunchTemplate: [template],
    ClosestToNextInstanceHour: [nextHour],
    OldestInstance: [({ joinedAt }) => joinedAt.getTime()],
    NewestInstance: [({ joinedAt }) => -joinedAt.getTime()],
    Default: [allocation, configuration, template, nextHour],
  };
}

/**
 * The candidate that a scale-in takes next: one that does no work, else one in a zone that the group has left, else
 * one in the fullest zone. The group's termination policies choose among those. `current` is what it launches today.
 */
export function nextToTerminate(
  draft: GroupDraft,
  candidates: readonly GroupMember[],
  current: readonly MemberOrigin[],
): GroupMember | undefined {
  const { places, terminationPolicies } = draft.group;
  const byZone = groupBy(draft.staying, ({ zone }) => zone);
  const policies = scoresOf(draft, current);
  const scores: Score[] = [
    (member) => Number(isHealthy(member) && !member.stoppedSince),
    ({ state }) => Number(state === 'InService'),
    ({ zone }) => Number(places.some((place) => place.zone === zone)),
    ({ zone }) => -(byZone.get(zone)?.length ?? 0),
    ...[...terminationPolicies, 'Default' as const].flatMap((policy) => policies[policy]),
  ];
  let left = candidates;
  for (const score of scores) {
    const lowest = Math.min(...left.map(score));
    left = left.filter((member) => score(member) === lowest);
  }
  return left[0];
}
