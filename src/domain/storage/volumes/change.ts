import type { Context } from '../../../engine/context.ts';
import { tryAgain } from '../../../engine/errors.ts';
import { canonicalId, find } from '../../../engine/resource.ts';
import type { Change } from '../../../engine/transaction.ts';
import { volumes, type VolumeResource } from './kind.ts';
import { volumeRuns, type StoreReader } from './pending.ts';
import { volumeRecords } from './records.ts';

const MAX_LOOKS = 8;

class Outdated extends Error {}

/** All that the store has about a volume, in a form that can be compared. */
async function storedState(store: StoreReader, id: string): Promise<string> {
  const record = await store.records.get(volumeRecords, id);
  const runs = (await volumeRuns(store)).filter(({ resource }) => resource === id);
  return JSON.stringify([record, runs.map((run) => run.id)]);
}

/**
 * Commits a request's change to a volume. `plan` checks the request against the volume, and gives the change.
 * If other work on the volume begins or ends in between, the request is planned again.
 */
export async function changeVolume<T>(
  ctx: Context,
  volumeId: string,
  plan: (volume: VolumeResource) => Change<T> | Promise<Change<T>>,
): Promise<T> {
  const id = canonicalId(volumes, volumeId);
  for (let look = 0; look < MAX_LOOKS; look++) {
    const seen = await storedState(ctx, id);
    const change = await plan(await find(ctx, volumes, volumeId));
    try {
      return await ctx.commit(async (tx) => {
        if ((await storedState(tx, id)) !== seen) throw new Outdated();
        return change(tx);
      });
    } catch (error) {
      if (!(error instanceof Outdated)) throw error;
    }
  }
  throw tryAgain(`Other requests keep changing ${id}.`);
}
