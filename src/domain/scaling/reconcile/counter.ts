import { counterName, counterPrefix, generationIn } from '../../../../mappings/scaling/marks.ts';
import type { Context } from '../../../engine/context.ts';
import type { GroupDraft } from '../groups/draft.ts';
import { editGroup } from '../groups/edit.ts';
import type { ScalingGroup } from '../groups/group.ts';

// Each change to a group raises a number in CloudStack before the group acts on it. A store that was restored from a
// backup finds a higher number there than its own, or none if the group has been deleted since.

export interface Counter {
  id: string;
  generation: number;
}

/** The highest first. There is more than one only if the reply to a creation was lost. */
export async function listCounters({ cloud }: Context, { uuid }: ScalingGroup): Promise<Counter[]> {
  const rows = await cloud.list('listInstanceGroups', { keyword: counterPrefix(uuid) });
  return rows
    .flatMap(({ id, name }) => {
      const generation = generationIn(name, uuid);
      return generation === undefined ? [] : [{ id, generation }];
    })
    .sort((a, b) => b.generation - a.generation);
}

/** Why the store is behind, if the counter shows that it is. */
export function compareCounter(
  { group, now }: GroupDraft,
  found: Counter | undefined,
  confirmMs: number,
): string | undefined {
  const { counter } = group;
  counter.missingSince = counter.exists && !found ? (counter.missingSince ?? now) : undefined;
  if (found) {
    const isAhead = found.generation > counter.generation;
    counter.exists = true;
    counter.generation = Math.max(counter.generation, found.generation);
    return isAhead ? 'CloudStack showed changes to the group that the store does not hold' : undefined;
  }
  if (!counter.missingSince || now.getTime() - counter.missingSince.getTime() < confirmMs) return undefined;
  Object.assign(counter, { exists: false, missingSince: undefined });
  return `the group's instance group ${counterPrefix(group.uuid)}* was missing from CloudStack`;
}

/** The number for CloudStack to show. The store has it first, so CloudStack is never ahead of a store that is whole. */
export function raiseCounter({ counter }: ScalingGroup): number {
  if (counter.isDue) Object.assign(counter, { generation: counter.generation + 1, isDue: false });
  return counter.generation;
}

export async function writeCounter(ctx: Context, group: ScalingGroup, found: Counter | undefined): Promise<void> {
  const { generation } = group.counter;
  const name = counterName(group.uuid, generation);
  if (!found) {
    await ctx.cloud.call('createInstanceGroup', { name });
    await ctx.transact((tx) =>
      editGroup(tx, group.id, (draft) => {
        draft.group.counter.exists = true;
      }),
    );
  } else if (found.generation !== generation) {
    await ctx.cloud.call('updateInstanceGroup', { id: found.id, name });
  }
}
