import type { GroupDraft } from '../groups/draft.ts';
import type { GroupPlace } from '../groups/group.ts';
import { capacityOf, choiceKey, weightOf, type MemberOrigin } from '../groups/member.ts';
import type { Shortfall } from './capacity.ts';

export interface LaunchChoice<Pool> {
  place: GroupPlace;
  pool: Pool;
}

/**
 * The next batch to launch, out of `choices`, whose pools are in the order of preference. It goes to the emptiest zone
 * and its emptiest subnet, and leaves the other zones their share. What has failed lately comes last.
 */
export function nextBatch<Pool extends { origin: MemberOrigin }>(
  { group, staying }: GroupDraft,
  choices: readonly LaunchChoice<Pool>[],
  { wanted, room }: Shortfall,
): { choice: LaunchChoice<Pool>; count: number } | undefined {
  const failedAt = ({ place, pool }: LaunchChoice<Pool>): number =>
    group.backoff?.choices.indexOf(choiceKey(place, pool.origin)) ?? -1;
  const inZone = ({ place }: LaunchChoice<Pool>): number =>
    capacityOf(staying.filter(({ zone }) => zone === place.zone));
  const inSubnet = ({ place }: LaunchChoice<Pool>): number =>
    staying.filter(({ subnetId }) => subnetId === place.subnetId).length;
  const fitting = choices.filter(({ pool }) => weightOf(pool) <= room);
  const [choice] = fitting.toSorted(
    (a, b) => failedAt(a) - failedAt(b) || inZone(a) - inZone(b) || inSubnet(a) - inSubnet(b),
  );
  if (!choice || wanted <= 0) return undefined;
  const places = new Set(fitting.filter((each) => each === choice || failedAt(each) < 0).map(({ place }) => place));
  const weight = weightOf(choice.pool);
  return { choice, count: Math.min(Math.ceil(wanted / weight / places.size), Math.floor(room / weight)) };
}
