import pLimit from 'p-limit';
import { groupBy } from '../../../../mappings/group-by.ts';
import { isUnknownId } from '../../../cloudstack/error.ts';
import type { Context } from '../../../engine/context.ts';
import type { TagLeads } from '../../../engine/resource.ts';

const PRESENT = { details: 'min', state: 'Present' };
/** VMs are counted in large batches, then in small ones where some are missing, and only then listed. */
const BATCH_SIZES = [250, 25];
const COUNTS_AT_ONCE = 4;

/** Those of these VMs that are not destroyed. CloudStack counts VMs much faster than it renders them. */
export async function livingAmong(
  ctx: Context,
  uuids: readonly string[],
  [size, ...smaller] = BATCH_SIZES,
): Promise<string[]> {
  if (size === undefined) return (await ctx.cloud.listByIds('listVirtualMachines', uuids, PRESENT)).map(({ id }) => id);
  const batches = Array.from({ length: Math.ceil(uuids.length / size) }, (_, index) =>
    uuids.slice(index * size, (index + 1) * size),
  );
  const living = await pLimit(COUNTS_AT_ONCE).map(batches, async (ids) => {
    const count = await ctx.cloud.count('listVirtualMachines', { ...PRESENT, ids }).catch((error: unknown) => {
      if (!isUnknownId(error)) throw error;
    });
    if (count === ids.length) return ids;
    return count === 0
      ? []
      : livingAmong(
          ctx,
          ids,
          smaller.filter((each) => each < ids.length),
        );
  });
  return living.flat();
}

/** A tag that fewer VMs share is not worth a count. */
const FEWEST_SHARING = 100;

/**
 * VMs that are shown to be alive by one count: those with the commonest tag, if as many living ones have it.
 * CloudStack looks up each id of a list by itself, so this is much faster than `livingAmong`.
 */
export async function livingByTag(ctx: Context, tagsByUuid: TagLeads['cloudTags']): Promise<Set<string>> {
  const pairs = [...tagsByUuid].flatMap(([uuid, tags]) => tags.map((tag) => ({ uuid, tag })));
  // CloudStack's database compares without regard to case.
  const groups = groupBy(pairs, ({ tag }) => `${tag.key}\n${tag.value}`.toLowerCase());
  const [sharing = []] = [...groups.values()].sort((a, b) => b.length - a.length);
  if (!sharing[0] || sharing.length < FEWEST_SHARING) return new Set();
  const { key, value } = sharing[0].tag;
  const count = await ctx.cloud.count('listVirtualMachines', { ...PRESENT, tags: [{ key, value }] });
  return new Set(count === sharing.length ? sharing.map(({ uuid }) => uuid) : []);
}
