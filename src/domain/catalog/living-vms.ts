import pLimit from 'p-limit';
import type { Params } from '../../cloudstack/commands/params.ts';
import { isUnknownId } from '../../cloudstack/error.ts';
import type { Context } from '../../engine/context.ts';
import { hostNameOf } from './vms.ts';

const PRESENT = { details: 'min', state: 'Present' };
/** VMs are counted in large batches, then in small ones where some are missing, and only then listed. */
const BATCH_SIZES = [250, 25];
const COUNTS_AT_ONCE = 4;

async function matchingAmong(
  ctx: Context,
  uuids: readonly string[],
  filter: Params,
  [size, ...smaller]: readonly number[],
): Promise<string[]> {
  if (size === undefined) return (await ctx.cloud.listByIds('listVirtualMachines', uuids, filter)).map(({ id }) => id);
  const batches = Array.from({ length: Math.ceil(uuids.length / size) }, (_, index) =>
    uuids.slice(index * size, (index + 1) * size),
  );
  const living = await pLimit(COUNTS_AT_ONCE).map(batches, async (ids) => {
    const count = await ctx.cloud.count('listVirtualMachines', { ...filter, ids }).catch((error: unknown) => {
      if (!isUnknownId(error)) throw error;
    });
    if (count === ids.length) return ids;
    const sizes = smaller.filter((each) => each < ids.length);
    return count === 0 ? [] : matchingAmong(ctx, ids, filter, sizes);
  });
  return living.flat();
}

/** Those of these VMs that are not destroyed, and are on this network. CloudStack counts much faster than it renders. */
export const livingAmong = (ctx: Context, uuids: readonly string[], networkid?: string): Promise<string[]> =>
  matchingAmong(ctx, uuids, { ...PRESENT, networkid }, BATCH_SIZES);

/** Fewer VMs than this are counted by id as quickly. */
const MANY_VMS = 25;

/**
 * `livingAmong` for VMs that the gateway launched, `launchedCount` in all. CloudStack looks up each id of a list by
 * itself, so they are first counted by name. An unrecorded VM with such a name can hide a destroyed one, until the
 * sweeper finds that.
 */
export async function livingAmongLaunched(ctx: Context, uuids: string[], launchedCount: number): Promise<string[]> {
  const countNamed = (): Promise<number> =>
    ctx.cloud.count('listVirtualMachines', { ...PRESENT, keyword: hostNameOf('') });
  return uuids.length >= MANY_VMS && (await countNamed()) === launchedCount ? uuids : livingAmong(ctx, uuids);
}
